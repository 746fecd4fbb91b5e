"""A data set on shared storage: its shards, and the manifest that names them.

    limpet.json           the manifest, which a write replaces last, by renaming
    limpet.lock           held while that happens
    shard-00007-<random>  a database that never changes; each attempt of a task makes its own

A shard that the manifest does not name is no part of the data set, whatever state it is in.
"""
from __future__ import annotations

import copy
import dataclasses
import fcntl
import json
import os
import re
import shutil
import uuid
from pathlib import Path
from typing import Any

from pyspark.sql.pandas.types import to_arrow_schema
from pyspark.sql.types import StructType

from .._errors import DatabaseError, OperationalError, misuse
from .._files import quote_name
from ._columns import Column

TABLE = "data"
_FORMAT = 1
_MANIFEST = "limpet.json"
_LOCK = "limpet.lock"
_SHARD_NAME = re.compile(r"shard-\d+-[0-9a-f]{32}")


@dataclasses.dataclass(frozen=True)
class Manifest:
    schema: dict[str, Any]
    """Spark's, as JSON."""
    partition_key: list[str]
    clustering: list[str]
    indexes: dict[str, dict[str, str]]
    shards: list[str | None]
    """A directory for each of so many equal token ranges, or None for one without rows."""
    version: str = ""
    """Differs after each write."""

    @property
    def spark_schema(self) -> Any:
        return StructType.fromJson(copy.deepcopy(self.schema))  # It changes what it is given.

    def columns(self) -> dict[str, Column]:
        key = self.partition_key + self.clustering
        fields = arrow_schema(self.spark_schema)
        return {field.name: Column(field.name, field.type, field.name in key) for field in fields}

    @property
    def token(self) -> str:
        """The CQL for a row's token."""
        return f"token({', '.join(map(quote_name, self.partition_key))})"

    def create_statements(self) -> list[str]:
        columns = self.columns()
        definitions = [
            f"{quote_name(name)} {cql_type}"
            for column in columns.values()
            for name, cql_type in column.stored.items()
        ]
        # Keys that differ only in their microseconds are told apart by a companion.
        key = self.partition_key + self.clustering
        companions = [name for part in key for name in list(columns[part].stored)[1:]]
        partition = f"({', '.join(map(quote_name, self.partition_key))})"
        primary = ", ".join([partition, *map(quote_name, self.clustering + companions)])
        # A finished shard is compacted once, so earlier compactions would be wasted.
        statements = [
            f"CREATE TABLE {TABLE} ({', '.join(definitions)}, PRIMARY KEY ({primary}))"
            " WITH gc_grace_seconds = 0 AND compaction = {'enabled': 'false'}"
        ]
        for number, (name, options) in enumerate(self.indexes.items()):
            pairs = ", ".join(f"{_quote(key)}: {_quote(value)}" for key, value in options.items())
            statements.append(
                f"CREATE INDEX index_{number} ON {TABLE} ({quote_name(name)})"
                + (f" WITH OPTIONS = {{{pairs}}}" if pairs else "")
            )
        return statements


def _quote(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def arrow_schema(schema: Any) -> Any:
    """The Arrow schema that Spark insists on for its own."""
    try:
        return to_arrow_schema(schema, timezone="UTC")
    except TypeError:  # PySpark 4.1 has no such argument, and means UTC.
        return to_arrow_schema(schema)


def locate(path: str | os.PathLike[str]) -> Path:
    text = re.sub("^file:(//)?", "", os.fspath(path))
    if re.match(r"\w+://", text):
        raise misuse(f"a data set must be on a mounted file system, not at {text}")
    return Path(text).absolute()


def read_manifest(folder: Path) -> Manifest | None:
    """None if there is no data set."""
    path = folder / _MANIFEST
    try:
        fields = json.loads(path.read_bytes())
        if fields.pop("format") != _FORMAT:
            raise DatabaseError(f"{path} is from a later release of Limpet")
        manifest = Manifest(**fields)
        if not manifest.shards or not all(
            shard is None or _SHARD_NAME.fullmatch(shard) for shard in manifest.shards
        ):
            raise ValueError("it does not name shards")
    except FileNotFoundError:
        return None
    except (ValueError, TypeError, KeyError, AttributeError) as cause:
        raise DatabaseError(f"{path} is corrupt: {cause}") from None
    return manifest


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def create_folder(folder: Path) -> None:
    if not folder.is_dir():
        create_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        _sync(folder.parent)


def new_version() -> str:
    return uuid.uuid4().hex[:16]


def store_shard(database: Path, folder: Path, number: int, version: str) -> str:
    """Copies a closed database to the data set, durably, and returns its name there."""
    shard = folder / f"shard-{number:05}-{version}{new_version()}"
    shard.mkdir()
    for file in database.iterdir():
        _sync(Path(shutil.copyfile(file, shard / file.name)))
    _sync(shard)
    _sync(folder)
    return shard.name


def _list_shards(folder: Path) -> set[str]:
    return set(filter(_SHARD_NAME.fullmatch, os.listdir(folder)))


def _remove(folder: Path, shards: set[str]) -> None:
    # Whatever cannot be removed now is unnamed, so the next write tries again.
    for shard in shards:
        shutil.rmtree(folder / shard, ignore_errors=True)


def abandon(folder: Path, version: str) -> None:
    """Removes what the tasks of a failed write have stored."""
    _remove(folder, {shard for shard in _list_shards(folder) if f"-{version}" in shard})


def commit(folder: Path, manifest: Manifest, base: Manifest | None, keeps_base: bool) -> None:
    """Replaces the manifest, which must still be `base`, and removes the shards that it leaves out.

    With `keeps_base`, those of `base` stay until the next write, for queries that are under way.
    """
    with open(folder / _LOCK, "a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if read_manifest(folder) != base:
            abandon(folder, manifest.version)
            raise OperationalError(f"another write changed {folder} first; nothing was written")
        # Any other write that has stored a shard by now started from `base`, and will fail above.
        unnamed = _list_shards(folder).difference(manifest.shards)
        if keeps_base and base is not None:
            unnamed.difference_update(base.shards)
        draft = folder / f"{_MANIFEST}.new"
        draft.write_text(json.dumps({"format": _FORMAT, **dataclasses.asdict(manifest)}, indent=1))
        _sync(draft)
        draft.replace(folder / _MANIFEST)
        _sync(folder)
    _remove(folder, unnamed)
