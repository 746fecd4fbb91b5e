"""The Python data source that reads a data set."""
import json
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyspark.sql.datasource import DataSource, DataSourceReader, InputPartition

from .._connection import connect
from .._errors import misuse
from .._files import quote_name
from . import _data_set
from ._data_set import TABLE, Manifest
from ._filters import Conditions
from ._tokens import split_tokens

# DefaultSource.java says why it stands in front of this source, and uses these names too.
_INNER_NAME = "limpet_shards"
_OWN_SCAN_OPTION = "limpet.own_scan"
_ADAPTER = Path(__file__).with_name("DefaultSource.java")


def register(spark: Any) -> None:
    """Make `spark.read.format("limpet")` work in this session, and turn filter pushdown on."""
    spark.conf.set("spark.sql.python.filterPushdown.enabled", "true")
    if _load_adapter(spark):
        spark.dataSource.register(_InnerSource)
    else:
        warnings.warn(
            "the driver's JVM is out of reach, as under Spark Connect, so Spark's filters will not"
            " go to Limpet's indexes; the option `where` still does",
            stacklevel=2,
        )
        spark.dataSource.register(Source)


def _load_adapter(spark: Any) -> bool:
    """Compiles the adapter with Janino, the Java compiler inside Spark, so no JDK is needed."""
    try:
        jvm = spark.sparkContext._jvm
    except (AttributeError, NotImplementedError):
        return False
    loader = jvm.java.lang.Thread.currentThread().getContextClassLoader()
    # Python's other threads have JVM threads too, and all share the loader that Spark started with.
    while loader is not None and not loader.getClass().getName().endswith(
        (".MutableURLClassLoader", ".ChildFirstURLClassLoader")
    ):
        loader = loader.getParent()
    if loader is None:
        return False
    if loader.getResource("limpet/DefaultSource.class") is None:
        compiler = jvm.org.codehaus.janino.SimpleCompiler()
        compiler.setParentClassLoader(loader)
        compiler.cook(_ADAPTER.read_text())
        classes = jvm.org.apache.spark.util.Utils.createTempDir()  # It lasts as long as the JVM.
        package = Path(classes.getPath(), "limpet")
        package.mkdir()
        for name, code in compiler.getBytecodes().items():
            (package / f"{name.removeprefix('limpet.')}.class").write_bytes(code)
        loader.addURL(classes.toURI().toURL())
    return True


def _open_data_set(options: Mapping[str, str]) -> tuple[Path, Manifest]:
    if "path" not in options:
        raise misuse("load needs the path of one data set")
    folder = _data_set.locate(options["path"])
    manifest = _data_set.read_manifest(folder)
    if manifest is None:
        raise misuse(f"there is no data set in {folder}")
    return folder, manifest


class Source(DataSource):
    @classmethod
    def name(cls) -> str:
        return "limpet"

    def schema(self) -> Any:
        return _open_data_set(self.options)[1].spark_schema

    def reader(self, schema: Any) -> "Reader":
        return Reader(self.options, schema)

    def writer(self, schema: Any, overwrite: bool) -> Any:
        raise misuse("rows must be shuffled by token first: use limpet.spark.write")


class _InnerSource(Source):
    @classmethod
    def name(cls) -> str:
        return _INNER_NAME


class Reader(DataSourceReader):
    """One scan. It is planned on the driver, which fixes the shards, and copied to each task."""

    def __init__(self, options: Mapping[str, str], schema: Any) -> None:
        self._folder, self._manifest = _open_data_set(options)
        stored = {field.simpleString() for field in self._manifest.spark_schema}
        for field in schema:
            if field.simpleString() not in stored:
                raise misuse(f"{self._folder} has no column {field.simpleString()}; load it again")
        self._schema = _data_set.arrow_schema(schema)
        self._where = options.get("where")
        self._where_parameters = json.loads(options.get("parameters", "[]"))
        if not isinstance(self._where_parameters, list):
            raise misuse("the option parameters must be a JSON array")
        self._task_count = int(options.get("partitions", len(self._manifest.shards)))
        if self._task_count < 1:
            raise misuse("the option partitions must be at least 1")
        self._may_push = _OWN_SCAN_OPTION in options
        self._conditions = Conditions(self._manifest)

    def pushFilters(self, filters: list[Any]) -> list[Any]:
        return [f for f in filters if not (self._may_push and self._conditions.add(f))]

    def partitions(self) -> list[Any]:
        """Equal token ranges. Each lists its shards, with their bounds if it has only a part."""
        wanted = self._conditions.shards()
        names = self._manifest.shards
        shards = [
            (name, bounds)
            for number, (name, bounds) in enumerate(zip(names, split_tokens(len(names))))
            if name is not None and (wanted is None or number in wanted)
        ]
        ranges = [
            [
                (name, None if low <= first and last <= high else (low, high))
                for name, (first, last) in shards
                if first <= high and low <= last
            ]
            for low, high in split_tokens(self._task_count)
        ]
        # Spark makes up a partition if it is given none.
        return [InputPartition(pieces) for pieces in ranges if pieces] or [InputPartition([])]

    def query(self, bounds: tuple[int, int] | None) -> tuple[str, list[Any]]:
        """The statement for one shard, and its parameters."""
        columns = self._manifest.columns()
        selectors = [name for field in self._schema for name in columns[field.name].stored]
        # The line break ends any comment in the caller's condition.
        clauses = [f"({self._where}\n)"] if self._where else []
        parameters = list(self._where_parameters)
        for condition in self._conditions.needed():
            clauses.append(condition.cql)
            parameters += condition.operands
        if bounds is not None:
            clauses.append(f"{self._manifest.token} >= ? AND {self._manifest.token} <= ?")
            parameters += bounds
        where = f" WHERE {' AND '.join(clauses)} ALLOW FILTERING" if clauses else ""
        return f"SELECT {', '.join(map(quote_name, selectors))} FROM {TABLE}{where}", parameters

    def read(self, partition: Any) -> Iterator[Any]:
        by_name = self._manifest.columns()
        columns = [by_name[field.name] for field in self._schema]
        for shard, bounds in partition.value:
            with connect(self._folder / shard, read_only=True) as db:
                for batch in pa.RecordBatchReader.from_stream(db.execute(*self.query(bounds))):
                    stored = iter(batch.columns)
                    arrays = [c.restore(*(next(stored) for _ in c.stored)) for c in columns]
                    yield pa.RecordBatch.from_arrays(arrays, schema=self._schema)
