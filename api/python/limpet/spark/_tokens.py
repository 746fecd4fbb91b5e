"""The tokens of many partition keys at once, which decide their shards before there is a database.

A token is the first half of MurmurHash3 x64 128 of the serialised key, as Cassandra computes it.
Keys of one size are hashed together, as the rows of a matrix. Each shard is checked against the
library's own tokens when it is built.
"""
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._errors import bad_value
from .._scalars import CODECS
from ._columns import Column

LOWEST_TOKEN = -(1 << 63)
HIGHEST_TOKEN = (1 << 63) - 1

_FIRST_FACTOR = np.uint64(0x87C37B91114253D5)
_SECOND_FACTOR = np.uint64(0x4CF5AD432745937F)
_ROUND_BYTES = 16


def split_tokens(count: int) -> list[tuple[int, int]]:
    """The lowest and the highest token of each of so many equal ranges."""
    starts = [LOWEST_TOKEN + (index << 64) // count for index in range(count + 1)]
    return [(start, end - 1) for start, end in zip(starts, starts[1:])]


def _rotate(words: Any, bits: int) -> Any:
    return words << np.uint64(bits) | words >> np.uint64(64 - bits)


def _scramble_first(lanes: Any) -> Any:
    return _rotate(lanes * _FIRST_FACTOR, 31) * _SECOND_FACTOR


def _scramble_second(lanes: Any) -> Any:
    return _rotate(lanes * _SECOND_FACTOR, 33) * _FIRST_FACTOR


def _avalanche(words: Any) -> Any:
    for factor in (0xFF51AFD7ED558CCD, 0xC4CEB9FE1A85EC53):
        words = (words ^ words >> np.uint64(33)) * np.uint64(factor)
    return words ^ words >> np.uint64(33)


def _tail_lane(tail: Any) -> Any:
    """Java's bytes are signed, so a byte above 0x7f flips all the bits above it."""
    shifts = np.arange(tail.shape[1], dtype=np.uint64) * np.uint64(8)
    return np.bitwise_xor.reduce(tail.astype(np.int8).astype(np.uint64) << shifts, axis=1)


def _hash(keys: Any) -> Any:
    count, size = keys.shape
    whole = size - size % _ROUND_BYTES
    lanes = np.ascontiguousarray(keys[:, :whole]).view("<u8")
    first, second = np.zeros(count, np.uint64), np.zeros(count, np.uint64)
    for lane in range(0, lanes.shape[1], 2):
        first ^= _scramble_first(lanes[:, lane])
        first = (_rotate(first, 27) + second) * np.uint64(5) + np.uint64(0x52DCE729)
        second ^= _scramble_second(lanes[:, lane + 1])
        second = (_rotate(second, 31) + first) * np.uint64(5) + np.uint64(0x38495AB5)
    first ^= _scramble_first(_tail_lane(keys[:, whole:whole + 8])) ^ np.uint64(size)
    second ^= _scramble_second(_tail_lane(keys[:, whole + 8:])) ^ np.uint64(size)
    first += second
    second += first
    tokens = (_avalanche(first) + _avalanche(second)).astype(np.int64)
    return np.where(tokens == LOWEST_TOKEN, HIGHEST_TOKEN, tokens)


def _big_endian(numbers: Any) -> Any:
    data = pa.py_buffer(numbers.astype(numbers.dtype.newbyteorder(">")).tobytes())
    return pa.Array.from_buffers(pa.binary(numbers.itemsize), len(numbers), [None, data])


def _serialise(column: Column, array: Any) -> Any:
    if array.null_count:
        raise bad_value(f"the key column {column.name} has a null")
    cql_type = column.cql_type
    if cql_type == "timestamp":
        array = _big_endian(array.cast(pa.int64()).to_numpy() // 1000)
    elif cql_type == "date":
        array = _big_endian(array.cast(pa.int32()).to_numpy().view(np.uint32) ^ np.uint32(1 << 31))
    elif cql_type in ("bigint", "time"):
        array = _big_endian(array.cast(pa.int64()).to_numpy())
    elif pa.types.is_integer(array.type):
        array = _big_endian(array.to_numpy())
    elif cql_type not in ("text", "blob"):
        array = pa.array(map(CODECS[cql_type].encode, array.to_pylist()), pa.binary())
    return array.cast(pa.large_binary())


def tokens(columns: Sequence[Column], arrays: Sequence[Any]) -> Any:
    """The token of each row, from an array for each column of the partition key."""
    parts = [_serialise(column, array) for column, array in zip(columns, arrays)]
    keys = parts[0]
    if len(parts) > 1:  # Each part goes between its 16-bit size and a zero byte.
        pieces = []
        for part in parts:
            sizes = _big_endian(pc.binary_length(part).to_numpy().astype(np.uint16))
            pieces += [sizes.cast(pa.large_binary()), part, pa.scalar(b"\0", pa.large_binary())]
        keys = pc.binary_join_element_wise(*pieces, pa.scalar(b"", pa.large_binary()))
    _, offsets, data = keys.buffers()
    offsets = np.frombuffer(offsets, np.int64)[keys.offset:keys.offset + len(keys) + 1]
    data, sizes = np.frombuffer(data or b"", np.uint8), np.diff(offsets)
    result = np.zeros(len(keys), np.int64)
    for size in np.unique(sizes):
        rows = np.flatnonzero(sizes == size)
        result[rows] = _hash(np.lib.stride_tricks.sliding_window_view(data, size)[offsets[rows]])
    return result


def shard_numbers(columns: Sequence[Column], arrays: Sequence[Any], shard_count: int) -> Any:
    highest = np.array([high for _, high in split_tokens(shard_count)], np.int64)
    return np.searchsorted(highest, tokens(columns, arrays)).astype(np.int32)
