"""Writes a DataFrame: one shuffle by token, one task for each shard, and then the manifest."""
import dataclasses
import itertools
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyspark.sql import functions
from pyspark.sql.types import IntegerType

from .._connection import Connection, connect
from .._errors import InternalError, misuse
from .._files import spell_option
from . import _data_set
from ._data_set import TABLE, Manifest
from ._tokens import LOWEST_TOKEN, shard_numbers, split_tokens

_DEFAULT_SHARDS = 16
_MODES = ("error", "append", "overwrite", "ignore")

Key = str | Sequence[str | Sequence[str]]
Indexes = Mapping[str, Mapping[str, object]]


def write(
    frame: Any,
    path: str | os.PathLike[str],
    *,
    key: Key | None = None,
    indexes: Indexes | None = None,
    shards: int | None = None,
    mode: str = "error",
    **options: object,
) -> None:
    """Write a Spark DataFrame as a data set, in a directory that every worker and the driver mount.

    `key` lists the primary key as CQL does: the partition key, which is one column or a list of
    them, and then any clustering columns. Of rows with the same key, one is kept. `indexes` maps
    columns to the options of their indexes. `mode` says what to do if there is a data set already:
    "error", "append", "overwrite" or "ignore". An append keeps its key, indexes and shards.
    `options` are those of `limpet.connect`, for building a shard.
    """
    if mode not in _MODES:
        raise misuse(f"mode must be one of {', '.join(_MODES)}, not {mode!r}")
    folder = _data_set.locate(path)
    base = _data_set.read_manifest(folder)
    if base is not None and mode == "ignore":
        return
    if base is not None and mode == "error":
        raise misuse(f'{folder} holds a data set; use mode="append" or mode="overwrite"')
    if base is not None and mode == "append":
        manifest = _check_append(base, frame.schema, _settings(key, indexes, shards))
    else:
        manifest = _plan(frame.schema, _settings(key, indexes, shards), options)
    manifest = dataclasses.replace(manifest, version=_data_set.new_version())
    _data_set.create_folder(folder)
    try:
        built = _build_shards(frame, folder, manifest, options)
    except BaseException:
        _data_set.abandon(folder, manifest.version)
        raise
    names = [built.get(number, old) for number, old in enumerate(manifest.shards)]
    _data_set.commit(folder, dataclasses.replace(manifest, shards=names), base, mode == "append")


# On the driver


def _settings(key: Key | None, indexes: Indexes | None, shards: int | None) -> dict[str, Any]:
    """The fields of a manifest that the caller has chosen."""
    settings: dict[str, Any] = {}
    if key:
        partition, *clustering = [key] if isinstance(key, str) else key
        settings["partition_key"] = [partition] if isinstance(partition, str) else list(partition)
        settings["clustering"] = clustering
    if indexes is not None:
        settings["indexes"] = {
            column: {name: spell_option(value) for name, value in options.items()}
            for column, options in indexes.items()
        }
    if shards is not None:
        if shards < 1:
            raise misuse("shards must be at least 1")
        settings["shards"] = [None] * shards
    return settings


def _plan(schema: Any, settings: dict[str, Any], options: Mapping[str, object]) -> Manifest:
    if not settings.get("partition_key"):
        raise misuse("a new data set needs a key")
    if len(set(schema.names)) != len(schema.names):
        raise misuse("two columns of the DataFrame have the same name")
    defaults: dict[str, Any] = {"indexes": {}, "shards": [None] * _DEFAULT_SHARDS}
    manifest = Manifest(schema.toNullable().jsonValue(), **(defaults | settings))
    columns = manifest.columns()
    for name in [*manifest.partition_key, *manifest.clustering, *manifest.indexes]:
        if name not in columns:
            raise misuse(f"the DataFrame has no column {name!r}")
        if columns[name].is_key and pa.types.is_nested(columns[name].kind):
            raise misuse(f"the key column {name} is an array, a map or a struct")
    # A wrong option should fail here and now, not in every task after the shuffle.
    with tempfile.TemporaryDirectory() as scratch, connect(scratch, **options) as db:
        _create_table(db, manifest)
    return manifest


def _check_append(base: Manifest, schema: Any, settings: dict[str, Any]) -> Manifest:
    if len(settings.pop("shards", base.shards)) != len(base.shards):
        raise misuse(f"the data set has {len(base.shards)} shards, which an append cannot change")
    for name, value in settings.items():
        if value != getattr(base, name):
            raise misuse(f"an append cannot change the {name} from {getattr(base, name)}")

    def types(fields: Any) -> list[tuple[str, str]]:
        return sorted((field.name, field.dataType.simpleString()) for field in fields)

    if types(schema) != types(base.spark_schema):
        raise misuse(
            f"the data set has the columns {base.spark_schema.simpleString()},"
            f" but the DataFrame has {schema.simpleString()}"
        )
    return base


def _build_shards(
    frame: Any, folder: Path, manifest: Manifest, options: Mapping[str, object]
) -> dict[int, str]:
    """Spark reports one attempt of each task, so the shards of all others stay unnamed."""
    columns = manifest.columns()
    key = [columns[name] for name in manifest.partition_key]
    count = len(manifest.shards)

    def number_shards(*arrays: pa.Array) -> pa.Array:  # Spark reads these annotations.
        return pa.array(shard_numbers(key, arrays, count))

    def build(batches: Iterable[Any]) -> Iterator[Any]:
        batches = (batch for batch in batches if batch.num_rows)
        first = next(batches, None)
        if first is not None:
            number = first.column(len(columns))[0].as_py()
            batches = itertools.chain([first], batches)
            name = _build_shard(batches, folder, manifest, number, options)
            yield pa.record_batch([pa.array([number], pa.int32()), [name]], ["number", "name"])

    # By position, since Spark gives meaning to dots and to letter case in names.
    places = {name: f"c{index}" for index, name in enumerate(frame.schema.names)}
    number = functions.arrow_udf(number_shards, IntegerType())(*(places[c.name] for c in key))
    numbered = frame.toDF(*places.values()).select(*map(places.get, columns), number.alias("shard"))
    results = numbered.repartitionById(count, "shard").mapInArrow(build, "number int, name string")
    built = [(row[0], row[1]) for row in results.collect()]
    if len(dict(built)) != len(built):
        raise InternalError("the rows of one shard reached several tasks")
    return dict(built)


# On a worker


def _create_table(db: Connection, manifest: Manifest) -> None:
    for statement in manifest.create_statements():
        db.execute(statement)


def _check_tokens(db: Connection, manifest: Manifest, number: int) -> None:
    """A row in the wrong shard would be missed by a search for its key."""
    for comparison, bound in zip("<>", split_tokens(len(manifest.shards))[number]):
        token = manifest.token
        query = f"SELECT {token} FROM {TABLE} WHERE {token} {comparison} ? LIMIT 1"
        # No key has the lowest token, and as an upper bound CQL takes it for the end of the ring.
        if bound != LOWEST_TOKEN and db.execute(query, (bound,)).fetchall():
            raise InternalError(f"shard {number} was given a row outside its token range")


def _build_shard(
    batches: Iterable[Any],
    folder: Path,
    manifest: Manifest,
    number: int,
    options: Mapping[str, object],
) -> str:
    columns = list(manifest.columns().values())
    names = [name for column in columns for name in column.stored]
    previous = manifest.shards[number]
    # Spark empties its local directories when the application ends, also after a kill.
    local_disk = os.environ.get("SPARK_LOCAL_DIRS", "").split(",")[0] or None
    with tempfile.TemporaryDirectory(prefix="limpet-", dir=local_disk) as scratch:
        database = Path(scratch, "shard")
        if previous is not None:
            shutil.copytree(folder / previous, database, copy_function=shutil.copyfile)
            database.chmod(0o700)
        defaults: dict[str, object] = {"durability": "periodic"}
        with connect(database, **(defaults | dict(options))) as db:
            if previous is None:
                _create_table(db, manifest)
            for batch in batches:
                pairs = zip(columns, batch.columns)
                arrays = [stored for column, array in pairs for stored in column.store(array)]
                db.insert(TABLE, pa.record_batch(arrays, names))
            db.compact()
            _check_tokens(db, manifest, number)
        return _data_set.store_shard(database, folder, number, manifest.version)
