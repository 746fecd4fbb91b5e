#!/usr/bin/env bash
# Fails if a folder includes a folder that is not above it. See docs/architecture.md.
set -euo pipefail
cd "$(dirname "$0")/../.."

failed=0

# allow FOLDER INCLUDED...: the project's folders that FOLDER may include from, itself among them.
# A bare name is a header beside the file, or the public one.
allow() {
    local folder=$1 allowed
    allowed=$(IFS='|' && echo "$*")
    if grep -rnE --include='*.[ch]' --include='*.cpp' '^#include "' "$folder" |
        grep -v '^bench/micro/' | grep -vE "#include \"(($allowed)/|[a-z_]*\.h\")"; then
        echo "$folder may include only from: $*" >&2
        failed=1
    fi
}

allow base
allow model base
for home in wal memtable sstable; do
    allow "$home" base model
done
allow compaction base model wal memtable sstable
allow sasi base model wal memtable sstable
allow engine base model wal memtable sstable compaction sasi
allow api base model wal memtable sstable compaction sasi engine
allow api/transfer

# order FOLDER SUBFOLDER...: each subfolder may include only itself and those before it.
order() {
    local folder=$1 later
    shift
    while (($# > 1)); do
        later=$(IFS='|' && echo "${*:2}")
        if grep -rnE "^#include \"$folder/($later)/" "$folder/$1"; then
            echo "$folder/$1 may not include from: ${*:2}" >&2
            failed=1
        fi
        shift
    done
}

order sasi analysis disk build rank run visibility plan search
order engine store core upkeep write work schema open admin sort read expression select
order api cql plan arrow transfer
allow tools
allow bench tools
allow examples

if grep -rnE '^#include [<"]limpet\.h' base model wal memtable sstable compaction sasi engine; then
    echo "only api/ and its users may include the public header" >&2
    failed=1
fi
exit "$failed"
