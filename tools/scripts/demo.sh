#!/usr/bin/env bash
# Loads the IEEE vendor registry into several SSTables and searches it. Usage: demo.sh SHELL
set -euo pipefail

shell=$1
registry=/usr/share/ieee-data/oui.csv
directory=$(mktemp -d)
trap 'rm -rf "$directory"' EXIT

# A small memtable, so that even this file needs several flushes.
limpet() {
    "$shell" --option memtable_memory=1M "$@" "$directory" 2>&1
}

show() {
    printf '\nlimpet> %s\n' "$1"
    limpet --timing -e "$1"
}

show "CREATE TABLE vendors (assignment text PRIMARY KEY, registry text, name text, address text)
          WITH compaction = {'class': 'SizeTieredCompactionStrategy', 'min_threshold': 16};
        CREATE INDEX ON vendors (name) WITH OPTIONS = {'case_sensitive': false};
        CREATE INDEX ON vendors (address)
          WITH OPTIONS = {'mode': 'CONTAINS', 'case_sensitive': false};"
show "COPY vendors (registry, assignment, name, address) FROM '$registry' WITH HEADER = true;"

limpet --format csv -e 'STATISTICS database' | awk -F, '
    { value[$3] = $4 }
    END {
        printf "\n%d SSTables, written through %s: %d KB of rows and %d KB of indexes.\n",
            value["sstables"], value["io_backend"], value["data_bytes"] / 1000,
            value["index_bytes"] / 1000
    }'

show "SELECT count(*) FROM vendors;"
show "SELECT assignment, name FROM vendors WHERE name LIKE 'raspberry%';"
show "SELECT name, address FROM vendors WHERE address LIKE '%zürich%' LIMIT 5;"
show "SELECT count(*) FROM vendors WHERE address LIKE '%shenzhen%';"
show "SELECT assignment, name, address FROM vendors
          WHERE name LIKE 'siemens%' AND address LIKE '%karlsruhe%' LIMIT 5;"
show "DROP INDEX vendors_name_idx;
        CREATE INDEX ON vendors (name) WITH OPTIONS = {'language': 'en'};"
show "SELECT highlight(name, 'medical imaging system') AS name,
             bm25(name, 'medical imaging system') AS score
          FROM vendors ORDER BY name BM25 OF 'medical imaging system' LIMIT 5;"
