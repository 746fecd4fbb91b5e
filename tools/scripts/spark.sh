#!/usr/bin/env bash
# Starts a standalone Spark master and two workers on loopback, runs a program, and stops them.
set -euo pipefail

usage() {
    cat <<'EOF'
Usage: tools/dev spark [example | test | measure] [ARGUMENT]...

  example   index a year of flights and search it; the default
  test      the tests in tests/spark; arguments go to pytest
  measure   a selective search beside Parquet, and one worker beside two; see its --help
EOF
}

build=$(realpath "${1:?usage: spark.sh BUILD_DIRECTORY [example | test | measure]}")
cd "$(dirname "$0")/../.."

# Short runs spend more on the optimising compiler than it saves.
java_options='-XX:TieredStopAtLevel=1 -XX:+UseSerialGC'
daemon_options="$java_options -Dspark.master.rest.enabled=false"
case ${2:-example} in
example) program=(examples/spark_flights.py) ;;
test) program=(-m pytest tests/spark --quiet -p no:cacheprovider) ;;
measure)
    program=(bench/python/measure_spark.py)
    java_options=-XX:+UseParallelGC
    ;;
*)
    usage >&2
    exit 2
    ;;
esac

tools/scripts/python_environment.sh build-python tests/spark/spark_requirements.txt
work=$(mktemp -d)
started=()

# Each process has a group of its own, which holds its executors or its JVM too.
stop() {
    local process
    for process in "${started[@]}"; do
        kill -KILL -- "-$process" 2>/dev/null || true
        wait "$process" 2>/dev/null || true
    done
    rm -rf "$work"
}
trap stop EXIT
trap 'exit 130' INT TERM

start() {
    set -m
    "$@" </dev/null &
    set +m
    started+=($!)
}

export PYSPARK_PYTHON=$PWD/build-python/bin/python PYTHONPATH=$build/python:$PWD/examples
SPARK_HOME=$("$PYSPARK_PYTHON" -c 'import importlib.util as u; print(u.find_spec("pyspark").origin)')
export SPARK_HOME=${SPARK_HOME%/*} SPARK_CONF_DIR=$work SPARK_SCALA_VERSION=2.13
export SPARK_LOCAL_IP=127.0.0.1 SPARK_LOCAL_HOSTNAME=127.0.0.1 SPARK_LOCAL_DIRS=$work/local
export SPARK_DAEMON_MEMORY=256m SPARK_DAEMON_JAVA_OPTS=$daemon_options TMPDIR=$work
export PYTHONWARNINGS="ignore:PySpark does not yet fully support pandas"
loopback=(--host 127.0.0.1 --port 0 --webui-port 0)

start "$SPARK_HOME/bin/spark-class" org.apache.spark.deploy.master.Master "${loopback[@]}" \
    >"$work/master.log" 2>&1
deadline=$((SECONDS + 180))
until master=$(grep -om1 'spark://127.0.0.1:[0-9]*' "$work/master.log"); do
    if ((SECONDS > deadline)) || ! kill -0 "${started[0]}"; then
        cat "$work/master.log" >&2
        echo "The Spark master did not start." >&2
        exit 1
    fi
    sleep 0.2
done
for worker in 1 2; do
    start "$SPARK_HOME/bin/spark-class" org.apache.spark.deploy.worker.Worker "${loopback[@]}" \
        --cores 1 --memory 2g --work-dir "$work/worker-$worker" "$master" \
        >"$work/worker-$worker.log" 2>&1
done

cat >"$work/spark-defaults.conf" <<EOF
spark.master $master
spark.driver.host 127.0.0.1
spark.driver.bindAddress 127.0.0.1
spark.driver.extraJavaOptions $java_options -Djava.io.tmpdir=$work
spark.executor.extraJavaOptions $java_options -Djava.io.tmpdir=$work
spark.executor.memory 2g
spark.executorEnv.PYTHONPATH $PYTHONPATH
spark.ui.enabled false
spark.ui.showConsoleProgress false
spark.log.level ERROR
spark.sql.shuffle.partitions 2
spark.sql.warehouse.dir $work/warehouse
EOF

# The tests kill the executors of these workers.
export LIMPET_SPARK_DAEMONS=${started[*]}
start "$PYSPARK_PYTHON" "${program[@]}" "${@:3}"
wait "$!"
