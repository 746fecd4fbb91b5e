"""Imports and exports of files, which the extension runs."""
from __future__ import annotations

import enum
import logging
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

logger = logging.getLogger("limpet")

# The keys are those of limpet_log_level.
LOG_LEVELS = {1: logging.INFO, 2: logging.WARNING, 3: logging.ERROR}


class Direction(enum.IntEnum):
    IMPORT = 0
    IMPORT_NEW = 1
    EXPORT_TABLE = 2
    EXPORT_QUERY = 3


class Transfer(NamedTuple):
    """The outcome of an import or an export."""

    rows: int
    rejected_rows: int
    schema: str
    """The statements that made the table, after an import with `create`; otherwise empty."""


class RejectedRow(NamedTuple):
    line: int
    cause: str
    text: str


Progress = Callable[[int, int], object]


class Listener:
    """What the extension calls during a transfer. An exception from it cancels the transfer."""

    def __init__(
        self, progress: Progress | None, on_reject: Callable[[RejectedRow], object] | None = None
    ) -> None:
        self._progress = progress
        self._on_reject = on_reject

    def progress(self, done: int, total: int) -> None:
        if self._progress is not None:
            self._progress(done, total)

    def note(self, level: int, message: str) -> None:
        logger.log(LOG_LEVELS[level], "%s", message)

    def reject(self, line: int, cause: str, text: str) -> None:
        if self._on_reject is not None:
            self._on_reject(RejectedRow(line, cause, text))


def spell_option(value: object) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, (list, tuple)):
        return ", ".join(map(str, value))
    return str(value)


def spell_options(
    options: Mapping[str, object], columns: Iterable[str] | None = None
) -> tuple[tuple[str | None, str], ...]:
    """Pairs of a name and a value, without those set to None; then None with each column."""
    if isinstance(columns, str):
        raise TypeError("columns must be a list of names")
    return (
        *((name, spell_option(value)) for name, value in options.items() if value is not None),
        *((None, column) for column in columns or ()),
    )


def quote_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
