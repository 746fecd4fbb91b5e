"""Moves a keyspace from Cassandra and to it, by the commands that docs/cassandra.md gives."""

import os
import re
import subprocess
import sys
from pathlib import Path

import limpet_side
import written
from answers import Case, Step
from cassandra_side import LOOPBACK

AWKWARD_TEXTS = [
    '27" monitor', "C:\\tmp\\new", "two\nlines", "it's", "a,b", " padded ", "", "null", "tab\there",
    "東京 😀 é", "ends with \\", '"quoted"', "{1: [2]}", "back\\\\slashes", "semi;colon -- ;",
]
COLUMNS = {
    "a ascii": ["'plain'", "'a \"b\"'"],
    "big bigint": ["-9223372036854775808", "9223372036854775807"],
    "bytes blob": ["0xcafe00", "0x"],
    "flag boolean": ["true", "false"],
    "day date": ["'2024-02-29'", "'1900-01-01'"],
    "price decimal": ["12.50", "-123456789012345678901234567890.000000001"],
    "ratio double": ["0.1", "1.7976931348623157e308", "1.2345678901234567e-10", "-Infinity"],
    "wait duration": ["1y2mo3d4h5m6s7ms8us9ns", "-90m"],
    "weight float": ["0.1", "3.4028235e38", "NaN"],
    "host inet": ["'10.0.0.1'", "'2001:db8::1'"],
    "small smallint": ["-32768"],
    "tiny tinyint": ["127"],
    "clock time": ["'23:59:59.999999999'", "'00:00:00'"],
    "at timestamp": ["'2024-01-31 12:00:00.123+0000'", "-1"],
    "event timeuuid": ["50554d6e-29bb-11e5-b345-feff819cdc9f"],
    "ticket uuid": ["123e4567-e89b-42d3-a456-426614174000"],
    "huge varint": ["-123456789012345678901234567890", "0"],
    "tags set<text>": ["{'red', 'a,b', 'it''s'}", "{'東京'}"],
    "scores list<int>": ["[3, 1, 3]"],
    "stock map<text, double>": ["{'a: b': 0.1, 'c': -2.5}"],
    "pair tuple<int, text>": ["(1, 'x, y')"],
    "home frozen<address>": ["{street: 'Quay 1, back', zip: 7}"],
    "visits map<date, frozen<list<timestamp>>>": ["{'2024-01-31': ['2024-01-31 12:00:00.5+0000']}"],
}
QUERIES = [
    "SELECT * FROM shop.orders", "SELECT * FROM shop.visits",
    "SELECT id, line FROM shop.orders WHERE tags CONTAINS 'red'",
    "SELECT id, line FROM shop.orders WHERE note LIKE '%MONIT%'",
]


def keyspace():
    steps = [step.text for step in Case("shop", []).opening()] + [
        "CREATE TYPE address (street text, zip int)",
        f"CREATE TABLE orders (id int, line int, customer text STATIC, note text, "
        f"{', '.join(COLUMNS)}, PRIMARY KEY (id, line)) WITH CLUSTERING ORDER BY (line DESC) "
        "AND compression = {'class': 'ZstdCompressor'}",
        "CREATE INDEX ON orders (tags) USING 'sai'",
        "CREATE CUSTOM INDEX ON orders (note) USING 'org.apache.cassandra.index.sasi.SASIIndex' "
        "WITH OPTIONS = {'mode': 'CONTAINS', 'case_sensitive': 'false', 'analyzer_class': "
        "'org.apache.cassandra.index.sasi.analyzer.NonTokenizingAnalyzer'}",
        "CREATE TABLE visits (page text PRIMARY KEY, hits counter)",
        "UPDATE visits SET hits = hits + 41 WHERE page = 'home'",
        "UPDATE visits SET hits = hits - 2 WHERE page = 'a,b'",
        "INSERT INTO orders (id, line) VALUES (99, 0)",
    ]
    names = ", ".join(column.split()[0] for column in COLUMNS)
    for number, text in enumerate(AWKWARD_TEXTS):
        values = ", ".join(choices[number % len(choices)] for choices in COLUMNS.values())
        steps.append(f"INSERT INTO orders (id, line, customer, note, {names}) VALUES "
                     f"({number // 2}, {number}, 'customer {number // 2}', $${text}$$, {values})")
    return steps


def follow_manual(comparison, heading, folder):
    section = written.MANUAL.read_text().partition(f"## {heading}\n")[2]
    commands = re.search(r"```sh\n(.*?)```", section, re.DOTALL)[1]
    path = [comparison.arguments.build / "bin", Path(sys.executable).parent, os.environ["PATH"]]
    environment = os.environ | {
        "PATH": ":".join(map(str, path)), "HOME": str(folder), "LC_ALL": "C.UTF-8",
        "CQLSH_HOST": LOOPBACK, "CQLSH_PORT": str(comparison.node.port)}
    done = subprocess.run(["bash", "-e", "-c", commands], cwd=folder, env=environment, text=True,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT)
    if done.returncode != 0 or "Failed to" in done.stdout:
        comparison.report(heading, "the manual's commands fail", *done.stdout.splitlines()[-12:])


def compare(comparison, heading, folder):
    ours = limpet_side.run(comparison.arguments.build, folder / "data",
                           [(query, []) for query in QUERIES])
    assert len(ours) == len(QUERIES), "Limpet crashes"
    for query, own in zip(QUERIES, ours):
        theirs = comparison.node.ask(query)
        if not theirs.rows:
            comparison.report(heading, query, f"Cassandra has no rows. {theirs.refusal}")
        comparison.judge(Case(heading, []), Step(query), theirs, None, own)


def check(comparison):
    folder = comparison.scratch / "from"
    folder.mkdir()
    for text in keyspace():
        assert not (refusal := comparison.node.ask(text).refusal), f"{text}: {refusal}"
    follow_manual(comparison, "From Cassandra", folder)
    compare(comparison, "From Cassandra", folder)

    folder = comparison.scratch / "to"
    folder.mkdir()
    comparison.node.ask("DROP KEYSPACE shop")
    steps = [(text, []) for text in keyspace()]
    for answer in limpet_side.run(comparison.arguments.build, folder / "data", steps):
        assert not answer.refusal, answer.refusal
    follow_manual(comparison, "To Cassandra", folder)
    compare(comparison, "To Cassandra", folder)
