"""Imports and exports. tests/shell covers the formats themselves."""
import gzip
import json

import pytest

import limpet


def test_a_file_without_a_key_becomes_a_table_to_search(db, tmp_path):
    path = tmp_path / "albums.csv.gz"
    path.write_bytes(gzip.compress(b"Title,Year\nNight Ferry,1990\nLow Tide,1991\n"))
    done = db.import_file("albums", path, create=True, indexes=["year", "title"])
    assert (done.rows, done.rejected_rows) == (2, 0) and "CREATE TABLE" in done.schema
    assert db.execute("SELECT title FROM albums WHERE year = ?", (1991,)).fetchall() == [
        ("Low Tide",)
    ]


def test_tables_queries_and_snapshots_leave(numbers, tmp_path):
    path = tmp_path / "rows"
    query = "SELECT t FROM n WHERE k = 0 AND c = ?"
    assert numbers.export_query(query, path, (7,), format="jsonl").rows == 1
    assert json.loads(path.read_text()) == {"t": "7"}
    assert numbers.export_file("n", tmp_path / "all", compression="zstd").rows == 100
    with numbers.snapshot():
        numbers.execute("DELETE FROM n WHERE k = 0")
        assert numbers.export_file("n", path, columns=["t"], header=False).rows == 100
    assert path.read_text().split() == [str(c) for c in range(100)]
    assert numbers.import_file("n", tmp_path / "all").rows == 100
    assert numbers.execute(query, (7,)).fetchall() == [("7",)]
    with pytest.raises(limpet.ProgrammingError, match="only a query"):
        numbers.export_query("TRUNCATE n", path)
    with pytest.raises(limpet.ProgrammingError, match="fromat"):
        numbers.export_file("n", path, fromat="csv")


def test_bad_rows_fail_or_are_reported(numbers, tmp_path):
    path = tmp_path / "rows.csv"
    path.write_text("k,c\n1,1\n1,x\n1,3\n")
    with pytest.raises(limpet.DataError, match="line 3"):
        numbers.import_file("n", path, header=True)
    rejected = []
    done = numbers.import_file("n", path, header=True, maxparseerrors=5, on_reject=rejected.append)
    assert (done.rows, done.rejected_rows) == (2, 1)
    assert [(row.line, row.text.strip()) for row in rejected] == [(3, "1,x")]
    for callback in (lambda row: numbers.execute("FLUSH"), lambda row: numbers.close()):
        with pytest.raises(limpet.ProgrammingError, match="import or"):
            numbers.import_file("n", path, header=True, maxparseerrors=5, on_reject=callback)
    with pytest.raises(limpet.ProgrammingError, match="batch"), numbers.batch():
        numbers.import_file("n", path)
