#!/usr/bin/env bash
# An index is rebuilt when the stemmer changes, and only then.
# Usage: stemmer_change_test.sh FOLDER, which holds the programs and the stand-in libraries.
set -euo pipefail

folder=$1
database=$(mktemp -d)
trap 'rm -rf "$database"' EXIT

# expect OUTPUT PROGRAM [LIBRARY_FOLDER]
expect() {
    local output
    output=$(LD_LIBRARY_PATH=${3:+$folder/$3} "$folder/$2" "$database")
    if [[ $output != "$1" ]]; then
        echo "$2 ${3-}: expected '$1', got '$output'" >&2
        exit 1
    fi
}

expect "1 kept" search_once_shared old
for library in new old_without_id new_without_id; do
    expect "1 rebuilt" search_once_shared "$library"
    expect "1 kept" search_once_shared "$library"
done
for program in search_once_old search_once_new; do
    expect "1 rebuilt" "$program"
    expect "1 kept" "$program"
done
