"""A real Cassandra on loopback, started when it is first needed and stopped by its process id."""

import datetime
import decimal
import re
import socket
import subprocess
import sys
import time
import uuid
from pathlib import Path

from cassandra import InvalidRequest, RequestExecutionException, RequestValidationException
from cassandra import protocol
from cassandra.cluster import EXEC_PROFILE_DEFAULT, Cluster, ExecutionProfile
from cassandra.policies import FallthroughRetryPolicy, WhiteListRoundRobinPolicy
from cassandra.query import UNSET_VALUE, SimpleStatement, tuple_factory

from answers import UNSET, Answer, plain_type

LOOPBACK = "127.0.0.1"
PROTOCOL_VERSION = 5
START_LIMIT_S = 300
INDEX_WAIT_S = 60
LAUNCH = Path(__file__).resolve().parents[2] / "tools/cassandra/launch.py"
REFUSALS = (InvalidRequest, RequestValidationException, RequestExecutionException,
            protocol.ErrorMessage)
# The names that a step's values may use.
VALUE_NAMES = {"unset": UNSET_VALUE, "Decimal": decimal.Decimal, "UUID": uuid.UUID,
               "date": datetime.date}


class RawResult(protocol.ResultMessage):
    """Leaves the values as the server has serialised them."""

    def recv_results_rows(self, file, version, user_types, result_metadata, *unused):
        self.recv_results_metadata(file, user_types)
        columns = self.column_metadata or result_metadata
        self.column_names = [column[2] for column in columns]
        self.column_types = [column[3] for column in columns]
        self.parsed_rows = [self.recv_row(file, len(columns))
                            for _ in range(protocol.read_int(file))]


class RawHandler(protocol._ProtocolHandler):
    message_types_by_opcode = protocol._ProtocolHandler.message_types_by_opcode | {
        RawResult.opcode: RawResult}


def type_name(kind):
    return plain_type(kind.cql_parameterized_type())


def show(kind, value):
    try:
        return None if value is None else str(kind.from_binary(value, PROTOCOL_VERSION))
    except Exception:  # Python has no such date, or cannot hash such an element.
        return f"0x{value.hex()}"


class Node:
    def __init__(self, jars, folder):
        self.jars = jars
        self.folder = folder
        self.process = self.cluster = self.session = self.port = None

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        if self.cluster:
            self.cluster.shutdown()
        if self.process:
            self.process.kill()
            self.process.wait()

    def wait_for_port(self, output):
        deadline = time.monotonic() + START_LIMIT_S
        while self.process.poll() is None and time.monotonic() < deadline:
            with socket.socket() as probe:
                if probe.connect_ex((LOOPBACK, self.port)) == 0:
                    return
            time.sleep(0.2)
        sys.exit(f"Cassandra has not started:\n{output.read_text()}")

    def start(self):
        if self.session:
            return
        with socket.socket() as probe:
            probe.bind((LOOPBACK, 0))
            self.port = probe.getsockname()[1]
        self.folder.mkdir()
        output = self.folder / "output"
        with output.open("w") as file:
            self.process = subprocess.Popen(
                [sys.executable, LAUNCH, self.folder, f"{self.jars}/*", "--port", str(self.port)],
                stdout=file, stderr=file)
        self.wait_for_port(output)
        profile = ExecutionProfile(WhiteListRoundRobinPolicy([LOOPBACK]), FallthroughRetryPolicy(),
                                   request_timeout=600, row_factory=tuple_factory)
        self.cluster = Cluster(
            [LOOPBACK], self.port, protocol_version=PROTOCOL_VERSION, compression=False,
            execution_profiles={EXEC_PROFILE_DEFAULT: profile}, schema_metadata_enabled=False,
            token_metadata_enabled=False, max_schema_agreement_wait=0, connect_timeout=120,
            control_connection_timeout=120, idle_heartbeat_interval=0)
        self.session = self.cluster.connect()
        self.session.client_protocol_handler = RawHandler
        # Conditional writes take the server's clock, so all writes have to.
        self.session.use_client_timestamp = False

    def ask(self, text, values=""):
        """An index is built in the background, and refuses queries until then."""
        self.start()
        deadline = time.monotonic() + INDEX_WAIT_S
        while True:
            answer = self.ask_once(text, values)
            building = re.search("not yet available|INDEX_NOT_AVAILABLE", answer.refusal)
            if not building or time.monotonic() > deadline:
                return answer
            time.sleep(0.05)

    def ask_once(self, text, values):
        answer = Answer()
        try:
            statement = SimpleStatement(text)
            if values:
                prepared = self.session.prepare(text)
                statement = prepared.bind(eval(values, dict(VALUE_NAMES)))
                answer.parameter_types = [type_name(each.type) for each in prepared.column_metadata]
                answer.parameters = [UNSET if each is UNSET_VALUE else each
                                     for each in statement.values]
            if re.search(r"\bIN\b.*\bORDER BY\b", text):
                statement.fetch_size = None  # Cassandra orders several partitions only unpaged.
            result = self.session.execute(statement)
        except REFUSALS as refusal:
            answer.refusal = str(refusal).rpartition("message=")[2]
            return answer
        kinds = result.column_types or []
        answer.names = list(result.column_names or [])
        answer.types = [type_name(kind) for kind in kinds]
        answer.rows = [list(row) for row in result.current_rows]
        answer.shown = [list(map(show, kinds, row)) for row in answer.rows]
        return answer
