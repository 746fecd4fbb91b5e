"""Scalar values to and from Cassandra's serialised form.

An encoder raises TypeError for an object of the wrong kind, and ValueError, ArithmeticError or
struct.error for one out of range. The library checks the rest, such as a UUID's version. A date,
time or timestamp that Python's class cannot hold exactly is decoded as the integer that is stored.
"""
import datetime
import decimal
import ipaddress
import math
import operator
import struct
import uuid
from collections.abc import Callable
from typing import Any, NamedTuple

Encoder = Callable[[Any], bytes]
Decoder = Callable[[bytes], Any]

_UTC = datetime.timezone.utc
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=_UTC)
_MILLISECOND = datetime.timedelta(milliseconds=1)
_MICROSECOND = datetime.timedelta(microseconds=1)
_STORED_EPOCH_DAY = 1 << 31
_EXACT = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
_INT32 = struct.Struct(">i")
_UINT32 = struct.Struct(">I")
_INT64 = struct.Struct(">q")


class Duration(NamedTuple):
    """A CQL duration. Months and days vary in length, so the three parts are kept apart."""

    months: int = 0
    days: int = 0
    nanoseconds: int = 0


class Codec(NamedTuple):
    encode: Encoder
    decode: Decoder


# Text, bytes and numbers


def _encode_text(value: Any) -> bytes:
    return str.encode(value)


def _encode_blob(value: Any) -> bytes:
    return memoryview(value).tobytes()


def _encode_boolean(value: Any) -> bytes:
    if isinstance(value, float) or value not in (False, True):
        raise TypeError
    return b"\1" if value else b"\0"


def _integer(layout: str) -> Codec:
    number = struct.Struct(layout)
    return Codec(lambda value: number.pack(operator.index(value)), lambda b: number.unpack(b)[0])


def _real(layout: str) -> Codec:
    number = struct.Struct(layout)

    def encode(value: Any) -> bytes:
        # All NaNs are equal in CQL, so as keys they must have the same bytes.
        return number.pack(math.nan if math.isnan(value) else value)

    return Codec(encode, lambda data: number.unpack(data)[0])


def _encode_varint(value: Any) -> bytes:
    number = operator.index(value)
    size = (number if number >= 0 else ~number).bit_length() // 8 + 1
    return number.to_bytes(size, "big", signed=True)


def _decode_varint(data: bytes) -> int:
    return int.from_bytes(data, "big", signed=True)


def _encode_decimal(value: Any) -> bytes:
    if isinstance(value, float):
        value = float.__repr__(value)  # The fewest digits that give the float: 0.1 means 0.1.
    elif not isinstance(value, (decimal.Decimal, str)):
        value = operator.index(value)
    number = decimal.Decimal(value)
    exponent = number.as_tuple().exponent
    if not isinstance(exponent, int):
        raise ValueError
    return _INT32.pack(-exponent) + _encode_varint(int(number.scaleb(-exponent, _EXACT)))


def _decode_decimal(data: bytes) -> decimal.Decimal:
    scale = _INT32.unpack_from(data)[0]
    return decimal.Decimal(_decode_varint(data[_INT32.size:])).scaleb(-scale, _EXACT)


# Times


def _in_utc(value: datetime.date) -> datetime.datetime:
    if not isinstance(value, datetime.datetime):
        return datetime.datetime(value.year, value.month, value.day, tzinfo=_UTC)
    return value if value.utcoffset() is not None else value.replace(tzinfo=_UTC)


def _encode_timestamp(value: Any) -> bytes:
    if isinstance(value, str):
        value = datetime.datetime.fromisoformat(value.replace("Z", "+00:00"))
    if isinstance(value, datetime.date):
        value = (_in_utc(value) - _EPOCH) // _MILLISECOND
    return _INT64.pack(operator.index(value))


def _decode_timestamp(data: bytes) -> datetime.datetime | int:
    milliseconds: int = _INT64.unpack(data)[0]
    try:
        return _EPOCH + _MILLISECOND * milliseconds
    except OverflowError:
        return milliseconds


def _encode_date(value: Any) -> bytes:
    if isinstance(value, str):
        value = datetime.date.fromisoformat(value)
    if isinstance(value, datetime.date):
        value, time_of_day = divmod(_in_utc(value) - _EPOCH, datetime.timedelta(days=1))
        if time_of_day:
            raise ValueError
    return _UINT32.pack(operator.index(value) + _STORED_EPOCH_DAY)


def _decode_date(data: bytes) -> datetime.date | int:
    days: int = _UINT32.unpack(data)[0] - _STORED_EPOCH_DAY
    try:
        return datetime.date.fromordinal(_EPOCH.toordinal() + days)
    except (OverflowError, ValueError):
        return days


def _encode_time(value: Any) -> bytes:
    if isinstance(value, str):
        value = datetime.time.fromisoformat(value)
    if isinstance(value, datetime.time):
        if value.tzinfo is not None:
            raise ValueError
        seconds = (value.hour * 60 + value.minute) * 60 + value.second
        value = (seconds * 1_000_000 + value.microsecond) * 1000
    return _INT64.pack(operator.index(value))


def _decode_time(data: bytes) -> datetime.time | int:
    nanoseconds: int = _INT64.unpack(data)[0]
    if nanoseconds % 1000:
        return nanoseconds
    return (_EPOCH + _MICROSECOND * (nanoseconds // 1000)).time()


def _encode_duration_part(number: int, bits: int) -> bytes:
    """The sign moves to the lowest bit. The first byte's leading ones count the further bytes."""
    if not -(1 << bits - 1) <= number < 1 << bits - 1:
        raise OverflowError
    number = number << 1 if number >= 0 else ~number << 1 | 1
    further = min(max(number.bit_length() - 1, 0) // 7, 8)
    ones = 0xFF00 >> further & 0xFF
    return (ones << 8 * further | number).to_bytes(1 + further, "big")


def _encode_duration(value: Any) -> bytes:
    if isinstance(value, datetime.timedelta):
        # pandas' subclass has nanoseconds beyond the microseconds.
        nanoseconds = value // _MICROSECOND * 1000 + getattr(value, "nanoseconds", 0)
        value = Duration(nanoseconds=nanoseconds)
    parts = (value.months, value.days, value.nanoseconds)
    return b"".join(map(_encode_duration_part, map(operator.index, parts), (32, 32, 64)))


def _decode_duration(data: bytes) -> Duration:
    parts = []
    while data:
        further = 8 - (data[0] ^ 0xFF).bit_length()
        number = (data[0] & 0xFF >> further) << 8 * further
        number |= int.from_bytes(data[1:1 + further], "big")
        parts.append(~(number >> 1) if number & 1 else number >> 1)
        data = data[1 + further:]
    return Duration(*parts)


# Identifiers


def _encode_uuid(value: Any) -> bytes:
    if isinstance(value, str):
        value = uuid.UUID(value)
    return value.bytes if isinstance(value, uuid.UUID) else _encode_blob(value)


def _encode_inet(value: Any) -> bytes:
    if not isinstance(value, (str, bytes, ipaddress.IPv4Address, ipaddress.IPv6Address)):
        raise TypeError
    return ipaddress.ip_address(value).packed


_UUID = Codec(_encode_uuid, lambda data: uuid.UUID(bytes=data))

CODECS: dict[str, Codec] = {
    "text": Codec(_encode_text, bytes.decode),
    "ascii": Codec(_encode_text, bytes.decode),
    "blob": Codec(_encode_blob, bytes),
    "boolean": Codec(_encode_boolean, any),
    "tinyint": _integer(">b"),
    "smallint": _integer(">h"),
    "int": _integer(">i"),
    "bigint": _integer(">q"),
    "counter": _integer(">q"),
    "float": _real(">f"),
    "double": _real(">d"),
    "varint": Codec(_encode_varint, _decode_varint),
    "decimal": Codec(_encode_decimal, _decode_decimal),
    "timestamp": Codec(_encode_timestamp, _decode_timestamp),
    "date": Codec(_encode_date, _decode_date),
    "time": Codec(_encode_time, _decode_time),
    "duration": Codec(_encode_duration, _decode_duration),
    "uuid": _UUID,
    "timeuuid": _UUID,
    "inet": Codec(_encode_inet, ipaddress.ip_address),
}
