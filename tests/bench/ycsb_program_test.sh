#!/bin/sh
# Usage: ycsb_program_test.sh PROGRAM WORKLOAD_FOLDER
set -eu
program=$1
workloads=$2
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# expect STATUS PATTERN COMMAND WORKLOAD [OPTION]...
expect() {
    wanted=$1 pattern=$2 command=$3 workload=$4
    shift 4
    status=0
    "$program" "$command" "$scratch/table" -P "$workloads/$workload" -p recordcount=301 \
        -p operationcount=400 -threads 3 "$@" >"$scratch/output" 2>&1 || status=$?
    if [ "$status" != "$wanted" ] || ! grep -q -e "$pattern" "$scratch/output"; then
        echo "$command $workload $*: expected status $wanted and '$pattern', got $status and:"
        cat "$scratch/output"
        exit 1
    fi
}

expect 1 'not found' run a
expect 0 'operation=insert count=301 ' load search
expect 0 'operation=search count=[12][0-9][0-9] ' run search
expect 1 'missed' run search -p recordspertag=100 -p updateproportion=0
for name in a b c d e f; do
    expect 0 'operations=400 ' run "$name"
done
expect 0 '^{"kind": "latency", "operation": "scan", .*"p999_us": .*}$' run e -json \
    -p readallfields=false -p scanlengthdistribution=zipfian
expect 0 'operation=readmodifywrite' run f -target 20000 -s -p writeallfields=true
expect 0 'operations=400 ' run a -P "$workloads/c"
expect 0 'ignoring the property recordcuont' run c -p recordcuont=1

expect 1 'is missing' run c -p recordcount=100000
expect 1 'is wrong' run c -p fieldlength=99
expect 2 'must be uniform|zipfian|latest' run a -p requestdistribution=normal
expect 2 'threadcount must be from 1' run a -threads 0
expect 2 'must be a whole number' run a -p operationcount=-1
expect 2 'cannot read' run absent
expect 2 'expected load or run' walk a
