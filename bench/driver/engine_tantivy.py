"""Tantivy, with one table of an id and a body. A statement is "ranked ?" or "count ?".

The body is stored, as the other engines store it. Only the id is read, from a fast field.
"""

from pathlib import Path
from typing import Any, Callable, Sequence

import tantivy  # type: ignore[import]

HEAP_BYTES = 256 * 2**20
THREADS = 2
TOP = 10


class Tantivy:
    def __init__(self, folder: Path) -> None:
        builder = tantivy.SchemaBuilder()
        builder.add_integer_field("id", fast=True)
        builder.add_text_field("body", stored=True, tokenizer_name="en_stem")
        self.folder = folder
        self.index = tantivy.Index(builder.build(), path=str(folder))

    def close(self) -> None:
        del self.index

    def execute(self, statements: str) -> None:
        raise NotImplementedError(statements)

    def rest(self) -> None:
        self.index.reload()

    def report(self) -> dict[str, object]:
        stored = sum(path.stat().st_size for path in self.folder.glob("*.store"))
        return {"version": tantivy.__version__, "data_bytes": stored}

    def load(self, table: str, records: Path) -> None:
        writer = self.index.writer(HEAP_BYTES, THREADS)
        with records.open() as file:
            for line in file:
                number, _, body = line[:-1].partition("\t")
                # The bodies need no escaping, and this is the quickest way in from Python.
                writer.add_json(f'{{"id": {number}, "body": "{body}"}}')
        writer.commit()
        writer.wait_merging_threads()

    def prepare(self, text: str) -> Callable[[list[Any]], Sequence[Sequence[object]]]:
        searcher = self.index.searcher()
        kind = text.split()[0]

        def run(values: list[Any]) -> Sequence[Sequence[object]]:
            query = self.index.parse_query(values[0], ["body"],
                                           conjunction_by_default=kind == "count")
            if kind == "count":
                return [[searcher.search(query, 1, count=True).count]]
            hits = searcher.search(query, TOP, count=False).hits
            return [[number] for number in searcher.fast_field_values("id", [at for _, at in hits])]
        return run
