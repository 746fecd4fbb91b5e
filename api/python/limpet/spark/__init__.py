"""Limpet on Spark: data sets of immutable shards, split by token.

    limpet.spark.register(spark)
    limpet.spark.write(frame, path, key=["id"], indexes={"year": {}}, shards=16)
    spark.read.format("limpet").load(path).where("year = 1990")
"""
from ._source import register
from ._writing import write

__all__ = ["register", "write"]
