#!/usr/bin/env bash
# The long runs of the power-loss test, limpet-torture and the fuzzers.
set -euo pipefail

usage() {
    cat <<'EOF'
Usage: tools/scripts/torture.sh BUILD_DIR [OPTION]... [PART]...
       tools/dev torture [OPTION]... [PART]...

BUILD_DIR is a finished build with -DLIMPET_TESTS=ON. The parts, all by default:

  crashes   cut the power of a simulated disk
  kills     kill real writers with SIGKILL
  fuzz      run each fuzzer, two at a time. They are built with clang in BUILD_DIR-fuzz,
            where their corpora, logs and findings stay

  --seed N           1
  --crashes N        10000
  --kills N          1000
  --fuzz-seconds N   180, for each fuzzer
  --help
EOF
}

refuse() {
    echo "torture.sh: $1; see --help" >&2
    exit 2
}

source_directory=$(cd "$(dirname "$0")/../.." && pwd)
declare -A settings=([--seed]=1 [--crashes]=10000 [--kills]=1000 [--fuzz-seconds]=180)
build=
parts=()

run_crashes() {
    LIMPET_SEED=${settings[--seed]} LIMPET_CRASHES=${settings[--crashes]} \
        "$build/tests/crash_power_loss_test"
}

run_kills() {
    "$build/bin/limpet-torture" --seed "${settings[--seed]}" --kills "${settings[--kills]}"
    LIMPET_SEED=${settings[--seed]} LIMPET_KILLS=100 "$build/tests/kill_readers_test"
}

# fuzz_one FUZZ_BUILD SUBJECT
fuzz_one() {
    local program=$1/tests/fuzz_$2 home=$1/fuzzing/$2
    mkdir -p "$home/corpus"
    if "${program}_test" "$home/corpus" >"$home/log" 2>&1 &&
        "$program" -seed="${settings[--seed]}" -max_total_time="${settings[--fuzz-seconds]}" \
            -timeout=60 -artifact_prefix="$home/" "$home/corpus" >>"$home/log" 2>&1; then
        echo "$2: $(tail -n 1 "$home/log")"
    else
        echo "$2 failed; its whole log is $home/log"
        tail -n 50 "$home/log"
        return 1
    fi
}

run_fuzz() {
    local directory=$build-fuzz source job running=() status=0
    cmake -S "$source_directory" -B "$directory" -G Ninja --log-level=WARNING \
        -DCMAKE_C_COMPILER=clang -DCMAKE_BUILD_TYPE=Debug -DCMAKE_C_FLAGS_DEBUG='-O1 -g1' \
        -DLIMPET_TESTS=ON -DLIMPET_FUZZ=ON -DLIMPET_SANITIZE=address,undefined
    cmake --build "$directory" -j "$(nproc)" --target fuzzers
    for source in "$source_directory"/tests/fuzz/*_fuzz.c; do
        if ((${#running[@]} == 2)); then
            wait "${running[0]}" || status=1
            running=("${running[1]}")
        fi
        fuzz_one "$directory" "$(basename "$source" _fuzz.c)" &
        running+=($!)
    done
    for job in "${running[@]}"; do
        wait "$job" || status=1
    done
    return "$status"
}

while (($# > 0)); do
    case $1 in
    --help | -h)
        usage
        exit
        ;;
    --seed | --crashes | --kills | --fuzz-seconds)
        [[ ${2:-} =~ ^[1-9][0-9]*$ ]] || refuse "$1 takes a number above 0"
        settings[$1]=$2
        shift
        ;;
    -*) refuse "unknown option $1" ;;
    *)
        if [[ -z $build ]]; then
            [[ -f $1/CMakeCache.txt ]] || refuse "$1 is not a build directory"
            build=$(cd "$1" && pwd)
        elif [[ $1 =~ ^(crashes|kills|fuzz)$ ]]; then
            parts+=("$1")
        else
            refuse "unknown part $1"
        fi
        ;;
    esac
    shift
done
[[ -n $build ]] || refuse "the build directory is missing"
((${#parts[@]} > 0)) || parts=(crashes kills fuzz)

for part in "${parts[@]}"; do
    echo "== $part"
    case $part in
    crashes) run_crashes ;;
    kills) run_kills ;;
    fuzz) run_fuzz ;;
    esac
done
