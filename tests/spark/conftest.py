"""These tests need the cluster that `tools/dev spark test` starts."""
import os
import random

import pytest
from pyspark.sql import SparkSession

import limpet.spark


@pytest.fixture(scope="session")
def spark():
    builder = SparkSession.builder.config("spark.sql.session.timeZone", "America/New_York")
    with builder.getOrCreate() as session:
        limpet.spark.register(session)
        yield session


@pytest.fixture(scope="session")
def load(spark):
    return lambda path, **options: spark.read.format("limpet").options(**options).load(str(path))


@pytest.fixture
def dice():
    seed = int(os.environ.get("LIMPET_SEED", random.randrange(1 << 32)))
    print(f"LIMPET_SEED={seed}")
    return random.Random(seed)
