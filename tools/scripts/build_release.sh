#!/usr/bin/env bash
# Builds release 1.0 from the repository's history, with its programs linked to the shared library
# that LD_LIBRARY_PATH names. Usage: build_release.sh DIRECTORY. Exits with 3 without the history.
set -euo pipefail

commit=0ab63aa
directory=$(realpath -m "${1:?usage: build_release.sh DIRECTORY}")
cd "$(dirname "$0")/../.."

if [[ ! -d $directory/source ]]; then
    git cat-file -e "$commit^{commit}" 2>/dev/null || exit 3
    mkdir -p "$directory/unpacking"
    git archive "$commit" | tar -C "$directory/unpacking" -x
    sed -i 's/limpet::static/limpet::limpet/' "$directory/unpacking/tools/common/CMakeLists.txt"
    mv "$directory/unpacking" "$directory/source"
fi
cmake -S "$directory/source" -B "$directory" -G Ninja --log-level=WARNING -DCMAKE_SKIP_RPATH=ON >&2
cmake --build "$directory" -j "$(nproc)" >"$directory/build.log" || {
    cat "$directory/build.log" >&2
    exit 1
}
