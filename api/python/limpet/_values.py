"""Builds the functions that convert a statement's parameters and columns, for the extension.

In Cassandra's form a nested value is a sequence of items, each a 32-bit size (-1 for null) and that
many bytes. A collection starts with a count, and a map has two items for each entry.
"""
import enum
import functools
import reprlib
import struct
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

from ._errors import bad_value, misuse
from ._scalars import CODECS, Decoder, Encoder

# A parameter, a column or a part of a type: its name, its kind such as "map", its whole type such
# as "map<text, int>", and the entries of its parts.
Entry = tuple[str | None, str, str, tuple["Entry", ...]]

_SIZE = struct.Struct(">i")
_NULL_ITEM = _SIZE.pack(-1)
_REFUSALS = (TypeError, ValueError, ArithmeticError, AttributeError, struct.error)


class Unset(enum.Enum):
    UNSET = "UNSET"

    def __repr__(self) -> str:
        return "limpet.UNSET"


UNSET = Unset.UNSET
"""As a parameter of a write, leaves the column as it is."""


class Column(NamedTuple):
    """An item of `Cursor.description`. `type_code` is the CQL type, such as "set<text>"."""

    name: str
    type_code: str
    display_size: None = None
    internal_size: None = None
    precision: None = None
    scale: None = None
    null_ok: None = None


class FrozenDict(dict[Any, Any]):
    """A map or a user-defined value inside a set or a key, where Python needs a hash."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("a FrozenDict cannot be changed")

    if not TYPE_CHECKING:
        __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


# Decoding


def _items(data: bytes, offset: int) -> Iterator[bytes | None]:
    while offset < len(data):
        size = _SIZE.unpack_from(data, offset)[0]
        offset += _SIZE.size
        if size < 0:
            yield None
        else:
            yield data[offset:offset + size]
            offset += size


def _decoder(entry: Entry, is_hashed: bool = False) -> Decoder:
    _, kind, _, parts = entry
    if not parts:
        return CODECS[kind].decode
    has_keys = kind in ("set", "map")
    decoders: list[Callable[[Any], Any]] = [
        _decoder(part, is_hashed or (has_keys and index == 0)) for index, part in enumerate(parts)
    ]
    mapping = FrozenDict if is_hashed else dict

    def decode_map(data: bytes) -> Any:
        items = _items(data, _SIZE.size)
        return mapping(zip(map(decoders[0], items), map(decoders[1], items)))

    def decode_fields(data: bytes) -> tuple[Any, ...]:
        # A value that was written before its type gained fields ends early.
        items = _items(data, 0)
        return tuple(
            None if (item := next(items, None)) is None else decode(item) for decode in decoders
        )

    if kind in ("list", "set"):
        plain, hashed = (list, tuple) if kind == "list" else (set, frozenset)
        gather: Callable[[Iterable[Any]], Any] = hashed if is_hashed else plain
        return lambda data: gather(map(decoders[0], _items(data, _SIZE.size)))
    if kind == "map":
        return decode_map
    if kind == "tuple":
        return decode_fields
    names = [part[0] for part in parts]
    return lambda data: mapping(zip(names, decode_fields(data)))


# Encoding


class _Refusal(Exception):
    """A value, perhaps deep inside a parameter, does not fit its type."""


def _is_missing(value: object) -> bool:
    """pandas has nulls of its own."""
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def _show(value: object) -> str:
    try:
        return reprlib.repr(value)
    except ValueError:  # Python refuses to print an int of many thousand digits.
        return f"this {type(value).__name__}"


def _item(encode: Callable[[Any], bytes | None], value: object) -> bytes:
    data = encode(value)
    return _NULL_ITEM if data is None else _SIZE.pack(len(data)) + data


def _elements(value: Any) -> Iterator[Any]:
    if isinstance(value, (str, bytes, Mapping)):
        raise TypeError
    elements: Iterator[Any] = iter(value)
    return elements


def _fields(value: Any, names: list[Any]) -> list[Any]:
    """By name from a mapping or an object's attributes, or else by position."""
    if names[0] is not None and isinstance(value, Mapping):
        unknown = [name for name in value if name not in names]
        if unknown:
            raise _Refusal(f"the type has no field {_show(unknown[0])}")
        return [value.get(name) for name in names]
    has_names = hasattr(value, "_fields") or not isinstance(value, Iterable)
    if names[0] is not None and has_names:
        return [getattr(value, name) for name in names]
    fields = list(_elements(value))
    if isinstance(value, Set) or len(fields) > len(names):
        raise TypeError
    return fields + [None] * (len(names) - len(fields))


def _nested_encoder(kind: str, parts: tuple[Entry, ...]) -> Encoder:
    encoders = [_encoder(part) for part in parts]
    names = [part[0] for part in parts]

    def encode_elements(value: Any) -> bytes:
        items = [_item(encoders[0], element) for element in _elements(value)]
        return _SIZE.pack(len(items)) + b"".join(items)

    def encode_map(value: Any) -> bytes:
        items = [_item(encoders[0], key) + _item(encoders[1], item) for key, item in value.items()]
        return _SIZE.pack(len(items)) + b"".join(items)

    def encode_fields(value: Any) -> bytes:
        return b"".join(map(_item, encoders, _fields(value, names)))

    return {"list": encode_elements, "set": encode_elements, "map": encode_map}.get(
        kind, encode_fields
    )


def _encoder(entry: Entry) -> Callable[[Any], bytes | None]:
    _, kind, type_name, parts = entry
    encode = _nested_encoder(kind, parts) if parts else CODECS[kind].encode

    def encode_or_refuse(value: object) -> bytes | None:
        if value is None:
            return None
        try:
            return encode(value)
        except _REFUSALS:
            if _is_missing(value):
                return None
            raise _Refusal(f"{_show(value)} is not a value of type {type_name}") from None

    return encode_or_refuse


def _parameter_encoder(entry: Entry, index: int) -> Callable[[Any], bytes | None]:
    encode = _encoder(entry)
    label = index if entry[0] is None else f":{entry[0]}"

    def encode_parameter(value: object) -> bytes | None:
        try:
            return encode(value)
        except _Refusal as refusal:
            raise bad_value(f"parameter {label}: {refusal}") from None

    return encode_parameter


# What the extension calls


@functools.lru_cache(maxsize=512)
def describe(
    entries: tuple[Entry, ...], parameter_count: int
) -> tuple[tuple[Column, ...] | None, tuple[str | None, ...], tuple[Callable[[Any], Any], ...]]:
    """The description, the names of the parameters, and a converter for each entry."""
    parameters, columns = entries[:parameter_count], entries[parameter_count:]
    encoders = [_parameter_encoder(entry, index) for index, entry in enumerate(parameters)]
    return (
        tuple(Column(name or "", type_name) for name, _, type_name, _ in columns) or None,
        tuple(entry[0] for entry in parameters),
        (*encoders, *map(_decoder, columns)),
    )


def arrange(names: tuple[str | None, ...], parameters: Any) -> tuple[Any, ...]:
    """One value for each marker, in their order."""
    if isinstance(parameters, Mapping):
        if None in names:
            raise misuse("a statement with ? markers takes a sequence, not a mapping")
        try:
            return tuple([parameters[name] for name in names])
        except KeyError as missing:
            raise misuse(f"no value for the marker :{missing.args[0]}") from None
    if parameters is None:
        parameters = ()
    if isinstance(parameters, (str, bytes, Set)) or not isinstance(parameters, Iterable):
        raise misuse(
            f"parameters must be in a sequence or a mapping; for one, write ({_show(parameters)},)"
        )
    values = tuple(parameters)
    if len(values) != len(names):
        raise misuse(f"the statement has {len(names)} markers, but {len(values)} values were given")
    return values
