"""The exceptions of DB-API 2.0, and which of Limpet's failures raises which."""
import re

_EXCERPT_CHARACTERS = 100


class Warning(Exception):
    """Never raised. Warnings go to the logger named "limpet"."""

    __module__ = "limpet"


class Error(Exception):
    """The base of Limpet's errors. Its text has the message, and shows any place."""

    __module__ = "limpet"

    code: str | None = None
    """The name of the library's code, such as "syntax" or "locked"."""
    statement: str | None = None
    line: int | None = None
    """With `column`, the place in `statement`, counting from 1."""
    column: int | None = None
    row: int | None = None
    """Which item of `executemany` failed, counting from 0."""

    @property
    def message(self) -> str:
        """The cause, without the place."""
        return super().__str__()

    def __str__(self) -> str:
        text = self.message if self.row is None else f"row {self.row}: {self.message}"
        if self.line is None or self.column is None:
            return text
        text = f"line {self.line}, column {self.column}: {text}"
        lines = (self.statement or "").split("\n")
        if self.statement is None or self.line > len(lines):
            return text
        start = max(0, self.column - 1 - _EXCERPT_CHARACTERS // 2)
        excerpt = re.sub(r"\s", " ", lines[self.line - 1][start:start + _EXCERPT_CHARACTERS])
        return f"{text}\n    {excerpt.rstrip()}\n    {' ' * (self.column - 1 - start)}^"


class InterfaceError(Error):
    """Never raised."""

    __module__ = "limpet"


class DatabaseError(Error):
    """The base of the rest. Raised itself for a damaged file, or one from a later release."""

    __module__ = "limpet"


class DataError(DatabaseError):
    """A value does not fit its type, or something is over a limit."""

    __module__ = "limpet"


class OperationalError(DatabaseError):
    """The surroundings failed, or the statement was cancelled or ran out of time."""

    __module__ = "limpet"


class IntegrityError(DatabaseError):
    """Never raised: a write replaces a row with the same key."""

    __module__ = "limpet"


class InternalError(DatabaseError):
    """Never raised."""

    __module__ = "limpet"


class ProgrammingError(DatabaseError):
    """A statement is wrong or does not fit the schema, or a call came at the wrong time."""

    __module__ = "limpet"


class NotSupportedError(DatabaseError):
    """CQL that lies outside Limpet's subset."""

    __module__ = "limpet"


# The numbers are those of limpet_code. Any other is an OperationalError.
_INVALID = 2
_NO_MEMORY = 7
_CLASSES: dict[int, type[Error]] = {
    1: ProgrammingError,  # SYNTAX
    _INVALID: ProgrammingError,
    3: ProgrammingError,  # NOT_FOUND
    4: ProgrammingError,  # EXISTS
    5: NotSupportedError,  # UNSUPPORTED
    6: DataError,  # LIMIT
    10: DatabaseError,  # CORRUPT
    11: DatabaseError,  # NEWER_FORMAT
    16: ProgrammingError,  # MISUSE
}


def from_library(
    number: int,
    code: str,
    message: str,
    line: int,
    column: int,
    statement: str | None,
    is_bad_value: bool,
) -> Exception:
    """Called by the extension, which raises the result."""
    if number == _NO_MEMORY:
        return MemoryError(message)
    kind = _CLASSES.get(number, OperationalError)
    error = DataError(message) if is_bad_value and number == _INVALID else kind(message)
    error.code = code
    error.statement = statement
    error.line = line or None
    error.column = column or None
    return error


def name_row(error: BaseException, row: int) -> None:
    """Called by the extension for a failure in `executemany`."""
    if isinstance(error, Error):
        error.row = row


def misuse(message: str) -> ProgrammingError:
    error = ProgrammingError(message)
    error.code = "misuse"
    return error


def bad_value(message: str) -> DataError:
    error = DataError(message)
    error.code = "invalid"
    return error
