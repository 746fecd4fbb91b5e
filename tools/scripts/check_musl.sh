#!/usr/bin/env bash
# Fails unless the libraries compile with musl. Debian has no musl builds of their dependencies, so
# this borrows the headers, and links nothing.
set -euo pipefail
cd "$(dirname "$0")/../.."

headers=$(mktemp -d)
trap 'rm -rf "$headers"' EXIT
(cd /usr/include && ln -s "$PWD"/{xxhash.h,zstd*.h,zdict.h,liburing*,utf8proc.h,libstemmer.h} \
    "$PWD"/{zlib.h,zconf.h,yajl,uni*.h,unistring,linux,asm-generic} \
    "$PWD/$(gcc -print-multiarch)/asm" "$headers")
rm "$headers/unistd.h" # That one is glibc's.

find base model wal memtable sstable compaction sasi engine api -name '*.c' -not -path 'api/python/*' \
    -print0 | xargs -0 -P "$(nproc)" -n 20 musl-gcc -std=c11 -D_GNU_SOURCE -I. -Iapi/include \
    -isystem "$headers" -Wall -Werror -fsyntax-only
