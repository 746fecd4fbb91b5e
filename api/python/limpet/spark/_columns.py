"""How a Spark column, seen as an Arrow array, is kept in a shard.

Each column has its *natural* CQL type, which indexes and the option `where` understand. Some values
do not survive in it: CQL has no microseconds, no null in a collection, and no empty collection
other than null. So such a column has a companion of an *exact* type, which is filled only in the
rows that need it, and wins when they are read. In the exact form a timestamp is a count of
microseconds, an element is wrapped in a tuple, and a map is a list of pairs.
"""
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._errors import NotSupportedError

_SCALARS = {
    "bool": "boolean",
    "int8": "tinyint",
    "int16": "smallint",
    "int32": "int",
    "int64": "bigint",
    "float": "float",
    "double": "double",
    "string": "text",
    "large_string": "text",
    "binary": "blob",
    "large_binary": "blob",
    "date32[day]": "date",
    "time64[ns]": "time",
    "duration[us]": "bigint",
}


def _is_collection(kind: Any) -> bool:
    return bool(pa.types.is_list(kind) or pa.types.is_map(kind))


def _spell(kind: Any, exact: bool, frozen: bool = True) -> str:
    if pa.types.is_timestamp(kind):
        return "bigint" if exact else "timestamp"
    if pa.types.is_decimal(kind):
        return "decimal"
    if pa.types.is_struct(kind) and kind.num_fields:
        return f"tuple<{', '.join(_spell(field.type, exact) for field in kind)}>"
    if _is_collection(kind):
        is_map = pa.types.is_map(kind)
        parts = [kind.key_type, kind.item_type] if is_map else [kind.value_type]
        spelled = ", ".join(_spell(part, exact) for part in parts)
        name = f"list<tuple<{spelled}>>" if exact else f"{'map' if is_map else 'list'}<{spelled}>"
        return f"frozen<{name}>" if frozen else name
    if str(kind) not in _SCALARS:
        raise NotSupportedError(f"no CQL type holds Spark's type {kind}")
    return _SCALARS[str(kind)]


def _may_lose(kind: Any) -> bool:
    if pa.types.is_struct(kind):
        return any(_may_lose(field.type) for field in kind)
    return bool(pa.types.is_timestamp(kind)) or _is_collection(kind)


def _to_numpy(array: Any) -> Any:
    return array.to_numpy(zero_copy_only=False)


def _split(array: Any) -> tuple[Any, list[Any]]:
    """The elements of collections, or their keys and values; first, the row that each is from."""
    if pa.types.is_map(array.type):
        array = array.cast(pa.list_(pa.struct([array.type.key_field, array.type.item_field])))
        parts = array.flatten().flatten()
    else:
        parts = [array.flatten()]
    lengths = _to_numpy(array.value_lengths().fill_null(0))
    return np.repeat(np.arange(len(array)), lengths), parts


def _offsets(rows: Any, row_count: int) -> Any:
    return pa.array(np.searchsorted(rows, np.arange(row_count + 1)), pa.int32())


def _tuple(fields: list[Any], nulls: Any = None) -> Any:
    return pa.StructArray.from_arrays(fields, [f"f{i}" for i in range(len(fields))], mask=nulls)


def _loses(array: Any) -> Any:
    """For each value, whether the frozen natural form would change it."""
    if pa.types.is_timestamp(array.type):
        return _to_numpy(array.cast(pa.int64()).fill_null(0)) % 1000 != 0
    loses = np.zeros(len(array), bool)
    if pa.types.is_struct(array.type):
        for field in array.flatten():
            loses |= _loses(field)
    elif _is_collection(array.type):
        rows, parts = _split(array)
        for part in parts:
            loses[rows[_to_numpy(part.is_null()) | _loses(part)]] = True
    return loses


def _store(array: Any, exact: bool) -> Any:
    kind = array.type
    if pa.types.is_duration(kind) or (exact and pa.types.is_timestamp(kind)):
        return array.cast(pa.int64())
    if pa.types.is_struct(kind):
        return _tuple([_store(field, exact) for field in array.flatten()], array.is_null())
    if not _is_collection(kind):
        return array
    rows, parts = _split(array)
    if not exact:
        is_kept = parts[-1].is_valid()
        rows, parts = rows[_to_numpy(is_kept)], [part.filter(is_kept) for part in parts]
    parts = [_store(part, exact) for part in parts]
    elements = _tuple(parts) if exact or len(parts) == 2 else parts[0]
    return pa.ListArray.from_arrays(_offsets(rows, len(array)), elements, mask=array.is_null())


def _restore(array: Any, kind: Any, exact: bool) -> Any:
    if pa.types.is_struct(kind):
        # The children of a null are null too, even those that Spark's type says never are.
        fields = [_restore(part, field.type, exact) for part, field in zip(array.flatten(), kind)]
        return pa.StructArray.from_arrays(fields, fields=list(kind), mask=array.is_null())
    if not _is_collection(kind):
        return array.cast(kind)
    rows, parts = _split(array)
    parts = parts[0].flatten() if exact else parts
    offsets, nulls = _offsets(rows, len(array)), array.is_null()
    if pa.types.is_list(kind):
        elements = _restore(parts[0], kind.value_type, exact)
        return pa.ListArray.from_arrays(offsets, elements, kind, mask=nulls)
    keys = _restore(parts[0], kind.key_type, exact)
    items = _restore(parts[1], kind.item_type, exact)
    return pa.MapArray.from_arrays(offsets, keys, items, kind, mask=nulls)


@dataclass(frozen=True)
class Column:
    name: str
    kind: Any
    """Its Arrow type."""
    is_key: bool

    @property
    def cql_type(self) -> str:
        return _spell(self.kind, exact=False, frozen=False)

    @property
    def stored(self) -> dict[str, str]:
        """The name and CQL type of the natural column, and of the companion if there is one."""
        if not _may_lose(self.kind):
            return {self.name: self.cql_type}
        return {self.name: self.cql_type, f"{self.name} (exact)": _spell(self.kind, exact=True)}

    def store(self, array: Any) -> list[Any]:
        """An array for each stored column."""
        natural = _store(array, exact=False)
        if not _may_lose(self.kind):
            return [natural]
        # The companion of a key column is a key column, and cannot be null.
        needs_exact = _loses(array) | self.is_key
        if _is_collection(self.kind):
            needs_exact |= _to_numpy(natural.value_lengths().fill_null(1)) == 0
        if not needs_exact.any():
            return [natural, pa.nulls(len(array))]
        chosen = array.take(pa.array(np.arange(len(array)), mask=~needs_exact))
        return [natural, _store(chosen, exact=True)]

    def restore(self, natural: Any, exact: Any = None) -> Any:
        """The inverse of `store`, for the arrays that Limpet gives."""
        if exact is None or exact.null_count == len(exact):
            return _restore(natural, self.kind, exact=False)
        if exact.null_count == 0:
            return _restore(exact, self.kind, exact=True)
        both = [_restore(natural, self.kind, exact=False), _restore(exact, self.kind, exact=True)]
        positions = np.arange(len(exact)) + len(exact) * _to_numpy(exact.is_valid())
        return pc.take(pa.concat_arrays(both), positions)
