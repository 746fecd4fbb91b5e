"""Checks that the engines agree on a query, and times it with the engines in turn."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Optional, Sequence

from suite.bench import Bench, Failure, Record, sync, write_records
from suite.session import Row, Session, dialect

COLD_TURNS_MAX = 3
WARM_UP_WINDOWS = 15
WARM_UP_ROUNDS_MAX = 20


@dataclass(frozen=True)
class Query:
    name: str
    text: str
    operands: Sequence[Record] = ((),)  # A run takes each set in turn.
    others: dict[str, Optional[str]] = field(default_factory=dict)  # None if an engine cannot.
    title: str = ""
    # Where several answers are right, as with ties, the leading columns that must still agree.
    checked_columns: Optional[int] = None
    unchecked_engines: tuple[str, ...] = ()  # Those that answer a slightly different question.
    settings: dict[str, float] = field(default_factory=dict)  # For Limpet's job.

    def text_for(self, engine: str) -> Optional[str]:
        return self.others.get(dialect(engine), self.text)

    def write_operands(self, bench: Bench) -> Path:
        return write_records(bench.scratch("operands"), self.operands)

    def run(self, session: Session, operands: Path, **settings: float) -> float:
        """The mean time of one execution. A statement takes as many fields as it has markers."""
        text = self.text_for(session.engine) or ""
        fields = [f"{'i' if isinstance(value, int) else 't'}{number}"
                  for number, value in enumerate(self.operands[0][:text.count("?")])]
        own = self.settings if dialect(session.engine) == "limpet" else {}
        reply = session.run(operands, f"{' '.join(fields)}:{text}", command="run", **own,
                            **settings)
        return float(reply["mean_s.0"])

    def comparable(self, answer: list[Row]) -> list[Row]:
        rows = [row[:self.checked_columns] for row in answer]
        return rows if "ORDER BY" in self.text else sorted(rows)


def check_answers(query: Query, sessions: list[Session]) -> None:
    """Compares what each session has last shown."""
    sessions = [session for session in sessions if session.engine not in query.unchecked_engines]
    for other in sessions[1:]:
        for operands, ours, theirs in zip(query.operands, sessions[0].answers, other.answers):
            if query.comparable(ours) != query.comparable(theirs):
                raise Failure(
                    f"{query.text} with {operands}:\n"
                    f"  {sessions[0].engine} gives {len(ours)} rows, {query.comparable(ours)[:3]}\n"
                    f"  {other.engine} gives {len(theirs)} rows, {query.comparable(theirs)[:3]}")


def warm_up(session: Session, query: Query, operands: Path, round_us: float) -> None:
    """Repeats the query until two rounds in a row have not made the virtual machine quicker."""
    times: list[float] = []
    while len(times) < WARM_UP_ROUNDS_MAX:
        times.append(query.run(session, operands, repeat_us=round_us))
        if len(times) > 2 and min(times[-2:]) > 0.95 * min(times[:-2]):
            return


def time_query(bench: Bench, sessions: list[Session], group: str, query: Query) -> None:
    row = f"{group}/{query.name}"
    sessions = [session for session in sessions if query.text_for(session.engine)]
    if not bench.measures(row):
        return
    operands = query.write_operands(bench)
    window_us = bench.window_s * 1e6
    for session in sessions:
        query.run(session, operands, show=1)
    check_answers(query, sessions)
    for session in sessions:
        if session.compiles_as_it_runs:
            warm_up(session, query, operands, window_us * WARM_UP_WINDOWS)
    for _ in range(bench.turns):
        for session in sessions:
            bench.add(row, session.engine, "s", query.run(session, operands, repeat_us=window_us),
                      query.title or f"`{query.text}`")


def time_queries(bench: Bench, sessions: list[Session], group: str, queries: list[Query]) -> None:
    for query in queries:
        time_query(bench, sessions, group, query)


def time_cold_query(bench: Bench, sessions: list[Session], group: str, query: Query) -> None:
    """Opening counts, or an engine could read ahead for free."""
    row = f"{group}/{query.name}"
    if not bench.measures(row):
        return
    operands = query.write_operands(bench)
    for turn in range(min(bench.turns, COLD_TURNS_MAX)):
        for session in sessions:
            session.close()
            sync(session.folder, evict=True)
            read_bytes = session.read_bytes()
            # Without a map, SQLite reads only the pages that it needs.
            elapsed_s = session.open(*["mmap_size=0"] * (session.engine == "sqlite"))
            elapsed_s += query.run(session, operands, first=turn % len(query.operands), count=1)
            title = query.title or f"`{query.text}`"
            bench.add(row, session.engine, "s", elapsed_s, title)
            bench.add(f"{group}_read/{query.name}", session.engine, "B",
                      session.read_bytes() - read_bytes, title)
