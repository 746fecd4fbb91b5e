#!/usr/bin/env python3
"""Becomes a Java process that holds a single Cassandra node, which listens on loopback only.

The process keeps this one's id, so whoever starts it stops it by that id.
"""

import argparse
import json
import os
import socket
from pathlib import Path

LOOPBACK = "127.0.0.1"
# What Cassandra 5.0 reaches into on Java 17.
OPENED_PACKAGES = [
    *(f"java.base/{name}" for name in (
        "java.io", "java.lang", "java.lang.module", "java.lang.reflect", "java.math", "java.net",
        "java.nio", "java.util", "java.util.concurrent", "java.util.concurrent.atomic",
        "jdk.internal.loader", "jdk.internal.math", "jdk.internal.misc", "jdk.internal.module",
        "jdk.internal.ref", "jdk.internal.reflect", "jdk.internal.util.jar", "sun.nio.ch")),
    "java.management.rmi/com.sun.jmx.remote.internal.rmi", "java.rmi/sun.rmi.registry",
    "java.rmi/sun.rmi.server", "java.sql/java.sql", "jdk.management/com.sun.management.internal",
    "java.management/com.sun.jmx.remote.security",
]
LOGGING = """<configuration>
  <appender name="file" class="ch.qos.logback.core.FileAppender">
    <file>{path}</file>
    <encoder><pattern>%level %logger - %msg%n</pattern></encoder>
  </appender>
  <root level="WARN"><appender-ref ref="file"/></root>
</configuration>
"""


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])


def settings(folder: Path, client_port: int) -> dict[str, object]:
    storage_port = free_port()
    patience = "600s"
    return {
        "cluster_name": "limpet",
        "partitioner": "org.apache.cassandra.dht.Murmur3Partitioner",
        "num_tokens": 1,
        "endpoint_snitch": "SimpleSnitch",
        "seed_provider": [{"class_name": "org.apache.cassandra.locator.SimpleSeedProvider",
                           "parameters": [{"seeds": f"{LOOPBACK}:{storage_port}"}]}],
        "listen_address": LOOPBACK,
        "rpc_address": LOOPBACK,
        "storage_port": storage_port,
        "start_native_transport": client_port != 0,
        "native_transport_port": client_port or free_port(),
        "data_file_directories": [str(folder / "data")],
        **{f"{name}_directory": str(folder / name)
           for name in ("commitlog", "hints", "saved_caches", "cdc_raw")},
        "commitlog_sync": "periodic",
        "commitlog_sync_period": "1000ms",
        "auto_snapshot": False,
        "sasi_indexes_enabled": True,
        "sai_sstable_indexes_per_query_warn_threshold": -1,
        "compaction_throughput": "0MiB/s",
        **{f"{name}_timeout": patience
           for name in ("request", "read_request", "range_request", "write_request")},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for its configuration, its log and its data")
    parser.add_argument("class_path", help="with the jars of pom.xml")
    parser.add_argument("--port", type=int, default=0, help="for clients; none by default")
    parser.add_argument("--heap", default="768m")
    parser.add_argument("--main", default="org.apache.cassandra.service.CassandraDaemon")
    parser.add_argument("--measured", action="store_true",
                        help="tune for speed in the long run, not for a quick start")
    arguments = parser.parse_args()

    folder = arguments.folder.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    chosen = settings(folder, arguments.port)
    if arguments.measured:
        # The choices of cassandra_latest.yaml, which its makers advise for new clusters.
        chosen |= {
            "memtable": {"configurations": {"default": {"class_name": "TrieMemtable"}}},
            "memtable_allocation_type": "offheap_objects",
            "storage_compatibility_mode": "NONE",
        }
    (folder / "cassandra.yaml").write_text(json.dumps(chosen, indent=1))
    (folder / "logback.xml").write_text(LOGGING.format(path=folder / "system.log"))
    properties = {
        "cassandra.config": (folder / "cassandra.yaml").as_uri(),
        "logback.configurationFile": folder / "logback.xml",
        "cassandra.storagedir": folder,
        "cassandra-foreground": "true",
        "cassandra.skip_wait_for_gossip_to_settle": 0,
        "cassandra.ring_delay_ms": 0,
        "cassandra.superuser_setup_delay_ms": 0,
        "cassandra.test.flush_local_schema_changes": "false",
        "java.net.preferIPv4Stack": "true",
    }
    tuning = ["-XX:+UseParallelGC"] if arguments.measured else [
        "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-Dcassandra.unsafesystem=true"]
    jamm = next(path for entry in arguments.class_path.split(":")
                for path in Path(entry.removesuffix("*")).glob("jamm-*.jar"))
    os.execvp("java", [
        "java", f"-Xmx{arguments.heap}", *tuning, f"-javaagent:{jamm}",
        *(f"--add-opens={name}=ALL-UNNAMED" for name in OPENED_PACKAGES),
        *(f"-D{name}={value}" for name, value in properties.items()),
        "-cp", arguments.class_path, arguments.main])


if __name__ == "__main__":
    main()
