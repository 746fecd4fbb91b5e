"""From Spark's filters to CQL conditions.

Spark tests every row again, so a condition may match more rows than its filter, but never fewer.
Where CQL means something else, the condition is widened or left out:

- A timestamp is stored in milliseconds, so its bounds include their whole millisecond.
- To Spark, -0.0 equals 0.0. Both agree that NaN equals itself and is above all numbers.
- An index's analyzer decides what matches in its column. It keeps equal values equal, but it
  changes their order and their parts.

Values become bound parameters, and never part of the text.
"""
import dataclasses
import datetime
import decimal
import itertools
import math
from typing import Any

import pyarrow as pa
from pyspark.sql import datasource as spark

from .._files import quote_name
from ._columns import Column
from ._data_set import Manifest
from ._tokens import shard_numbers

# Well inside Limpet's limits. The first also bounds what the lists on key columns multiply to.
_IN_VALUES_MAX = 30_000
_CONDITIONS_MAX = 1000
_OPERAND_SIZE_MAX = 500

_LOWER_BOUNDS = {spark.GreaterThan: ">", spark.GreaterThanOrEqual: ">="}
_UPPER_BOUNDS = {spark.LessThan: "<", spark.LessThanOrEqual: "<="}
_PATTERNS = {
    spark.StringStartsWith: "{}%", spark.StringEndsWith: "%{}", spark.StringContains: "%{}%"
}
_WHOLE_VALUE_OPTIONS = {
    "case_sensitive", "ascii", "normalize", "normalize_lowercase", "normalize_uppercase"
}
_OPERAND_TYPES: dict[str, type] = {
    **dict.fromkeys(("tinyint", "smallint", "int", "bigint"), int),
    "boolean": bool,
    "float": float,
    "double": float,
    "decimal": decimal.Decimal,
    "text": str,
    "blob": bytes,
    "date": datetime.date,
    "timestamp": datetime.datetime,
    "time": datetime.time,
}


@dataclasses.dataclass(frozen=True)
class Condition:
    column: str
    operator: str
    operands: tuple[Any, ...] = ()

    @property
    def cql(self) -> str:
        markers = ", ".join("?" * len(self.operands))
        operands = f"({markers})" if self.operator == "IN" else markers
        return f"{quote_name(self.column)} {self.operator} {operands}".rstrip()


def _equals(column: Column, value: Any) -> list[Any]:
    """The stored values that may equal Spark's, in rising order. Empty if it cannot be sent."""
    value = bytes(value) if isinstance(value, bytearray) else value
    if type(value) is not _OPERAND_TYPES.get(column.cql_type):
        return []
    if isinstance(value, (str, bytes)) and column.is_key:
        # Limpet refuses an empty or oversize key even as an operand.
        return [value] if 0 < len(value) <= _OPERAND_SIZE_MAX else []
    if isinstance(value, decimal.Decimal):
        try:  # A key's token depends on its scale.
            return [pa.scalar(value, column.kind).as_py()]
        except pa.ArrowException:
            return []
    return [-0.0, 0.0] if isinstance(value, float) and value == 0 else [value]


def _pattern(column: Column, test: Any, analysis: set[str]) -> Condition | None:
    text = test.value
    if not isinstance(text, str) or not analysis <= _WHOLE_VALUE_OPTIONS:
        return None
    if analysis:
        # Mapping case or accents treats ASCII letters one by one, wherever they stand. Only the
        # last may merge with an accent that follows it in the value.
        is_suffix = isinstance(test, spark.StringEndsWith)
        text = "" if not text.isascii() else text if is_suffix else text[:-1]
    if not text or text != text.strip("%") or len(text) > _OPERAND_SIZE_MAX:
        return None
    return Condition(column.name, "LIKE", (_PATTERNS[type(test)].format(text),))


def _membership(column: Column, values: Any) -> Condition | None:
    equals = [_equals(column, value) for value in values if value is not None]
    operands = tuple(itertools.chain.from_iterable(equals))
    if not equals or not all(equals) or len(operands) > _IN_VALUES_MAX:
        return None
    return Condition(column.name, "IN" if len(operands) > 1 else "=", operands)


def _comparison(column: Column, test: Any, is_negated: bool) -> Condition | None:
    equals = _equals(column, getattr(test, "value", None))
    is_rounded = column.cql_type == "timestamp"
    if not equals:
        return None
    if is_negated:
        is_inequality = isinstance(test, spark.EqualTo) and not is_rounded
        return Condition(column.name, "!=", (equals[0],)) if is_inequality else None
    for bounds, operand in ((_LOWER_BOUNDS, equals[0]), (_UPPER_BOUNDS, equals[-1])):
        if type(test) in bounds:
            operator = bounds[type(test)]
            return Condition(column.name, operator[0] + "=" if is_rounded else operator, (operand,))
    return None


def _translate(column: Column, test: Any, is_negated: bool, analysis: set[str]) -> Condition | None:
    if isinstance(test, spark.EqualNullSafe) and test.value is None:
        test = spark.IsNull(test.attribute)
    if isinstance(test, (spark.IsNull, spark.IsNotNull)):
        wants_null = isinstance(test, spark.IsNull) != is_negated
        operator = "IS NULL" if wants_null else "IS NOT NULL"
        return None if column.is_key else Condition(column.name, operator)
    if not is_negated and isinstance(test, (spark.EqualTo, spark.EqualNullSafe)):
        return _membership(column, [test.value])
    if not is_negated and isinstance(test, spark.In):
        return _membership(column, test.value)
    if not is_negated and type(test) in _PATTERNS:
        return _pattern(column, test, analysis)
    return None if analysis else _comparison(column, test, is_negated)


class Conditions:
    """Those of one scan, all of which a row must meet."""

    def __init__(self, manifest: Manifest) -> None:
        self._manifest = manifest
        self._columns = manifest.columns()
        self._conditions: list[Condition] = []

    def add(self, spark_filter: Any) -> bool:
        """Returns whether the filter has a condition."""
        is_negated = isinstance(spark_filter, spark.Not)
        test = spark_filter.child if is_negated else spark_filter
        path: tuple[str, ...] = getattr(test, "attribute", ())
        column = self._columns.get(path[0]) if len(path) == 1 else None
        if column is None or pa.types.is_nested(column.kind):
            return False
        spark_type = self._manifest.spark_schema[column.name].dataType
        if getattr(spark_type, "collation", "UTF8_BINARY") != "UTF8_BINARY":
            return False
        analysis = set(self._manifest.indexes.get(column.name, ())) - {"mode"}
        condition = _translate(column, test, is_negated, analysis)
        if condition is None or len(self._conditions) == _CONDITIONS_MAX:
            return False
        on_keys = [c for c in (*self._conditions, condition) if self._columns[c.column].is_key]
        if math.prod(len(c.operands) for c in on_keys) > _IN_VALUES_MAX:
            return False
        self._conditions.append(condition)
        return True

    def needed(self) -> list[Condition]:
        """Spark adds IS NOT NULL to every comparison, which in CQL never matches a null anyway."""
        compared = {c.column for c in self._conditions if c.operands}
        return [
            c for c in self._conditions if c.operator != "IS NOT NULL" or c.column not in compared
        ]

    def shards(self) -> set[int] | None:
        """The only shards that can hold a match, if the whole partition key is given."""
        choices = {c.column: c.operands for c in self._conditions if c.operator in ("=", "IN")}
        key = [self._columns[name] for name in self._manifest.partition_key]
        # Under an analyzer a key has several spellings, but Spark wants only the one that it named.
        if any(column.name not in choices for column in key):
            return None
        combinations = itertools.product(*(choices[column.name] for column in key))
        arrays = [pa.array(values, column.kind) for column, values in zip(key, zip(*combinations))]
        return set(shard_numbers(key, arrays, len(self._manifest.shards)).tolist())
