#!/usr/bin/env bash
# Holds today's build to the promises of release 1.0: its files stay readable, and its programs keep
# running. Usage: run.sh BUILD_DIRECTORY, after building there. LIMPET_SEED varies the database.
set -euo pipefail

build=$(realpath "${1:?usage: run.sh BUILD_DIRECTORY}")
cd "$(dirname "$0")/../.."
tools/scripts/build_release.sh "$build/release-1.0" || {
    (($? == 3)) || exit 1
    echo "Skipped: the checks against release 1.0 need this repository's git history."
    exit 0
}
release=$build/release-1.0
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

python3 tests/release/same_answers.py "$release" "$build" "$scratch"

echo "The programs of release 1.0 on today's shared library"
export LD_LIBRARY_PATH=$build/lib
[[ $(ldd "$release/bin/limpet") == *"$build/lib/liblimpet.so.1"* ]]

# expect PROGRAM: an example prints on today's library what it prints on its own.
expect() {
    diff <(LD_LIBRARY_PATH=$release/lib "$1" "$scratch/old-${1##*/}" || echo failed) \
        <("$1" "$scratch/new-${1##*/}" || echo "failed on today's library")
}

for example in search batches pages; do
    expect "$release/examples/example_$example"
done
sh "$release/source/tests/bench/ycsb_program_test.sh" "$release/bin/limpet-ycsb" \
    "$release/source/bench/ycsb/workloads"
"$release/bin/limpet-inspect" "$scratch"/new-example_search/*.sst >/dev/null
# Its limpet-torture cannot run here: it takes any file name that 1.0 did not use for an orphan.
echo "Both promises hold."
