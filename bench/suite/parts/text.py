"""Ranked, phrase and word searches in a million documents, beside Lucene, Tantivy and FTS5.

Groups: documents, with load and size; ranked, phrase, count.
"""

import random
from collections import Counter
from typing import Iterator, Optional

from suite import corpus
from suite.bench import Bench, Record
from suite.queries import Query, time_queries
from suite.tables import Schema, Table

DOCUMENT_COUNT = 1_000_000
OPERAND_SETS = 16
# Limpet leaves these out of a ranked search, so no engine is asked for them.
STOP_WORDS = set(
    "a an and are as at be been but by for from he i if in into is it its not of on or she than "
    "that the their them then there these they this those to was we were with you".split())


def documents(bench: Bench) -> Iterator[Record]:
    """Each is one to three of WordNet's glosses, so the words and the phrases are real."""
    dice = random.Random(6)
    for number in range(bench.scaled(DOCUMENT_COUNT)):
        yield number, " ".join(dice.choices(corpus.glosses(), k=dice.randint(1, 3)))


DOCUMENTS = Table(
    "documents", documents, "i0 t1:INSERT INTO documents (id, body) VALUES (?, ?)",
    {"limpet": Schema("CREATE TABLE documents (id int PRIMARY KEY, body text);"
                      "CREATE INDEX ON documents (body) WITH OPTIONS = {'language': 'en'}"),
     "lucene": Schema("", insert="i0 t1:documents insert", tidy="merge"),
     "tantivy": Schema("", insert=":documents"),
     "sqlite": Schema("CREATE TABLE documents (id INTEGER PRIMARY KEY, body text)",
                      "CREATE VIRTUAL TABLE search USING fts5(body, content = documents, "
                      "content_rowid = id, tokenize = 'porter ascii');"
                      "INSERT INTO search (search) VALUES ('rebuild')",
                      tidy="INSERT INTO search (search) VALUES ('optimize'); VACUUM")})


class Operands:
    """Words and phrases that are drawn from the text, and so are as frequent as they are there."""

    def __init__(self) -> None:
        self.dice = random.Random(7)
        self.glosses = [gloss.lower().split() for gloss in self.dice.sample(corpus.glosses(), 5000)]

    @staticmethod
    def telling(words: list[str]) -> list[str]:
        return [word for word in dict.fromkeys(words) if word not in STOP_WORDS and len(word) > 2]

    def words(self, count: int) -> list[Record]:
        choices = [words for gloss in self.glosses if len(words := self.telling(gloss)) >= count]
        return [[" ".join(self.dice.sample(words, count))]
                for words in self.dice.sample(choices, OPERAND_SETS)]

    def frequent_words(self, count: int) -> list[Record]:
        counts = Counter(word for gloss in self.glosses for word in self.telling(gloss))
        frequent = [word for word, _ in counts.most_common(40)]
        return [[" ".join(self.dice.sample(frequent, count))] for _ in range(OPERAND_SETS // 2)]

    def phrases(self, count: int, stop_words: int) -> list[Record]:
        choices = [run for gloss in self.glosses for at in range(len(gloss) - count + 1)
                   if len(self.telling(run := gloss[at:at + count])) == count - stop_words]
        return [[f'"{" ".join(run)}"'] for run in self.dice.sample(choices, OPERAND_SETS)]


def ranked(name: str, title: str, operands: list[Record]) -> Query:
    """Documents that repeat a gloss tie, so only the number of results is compared."""
    return Query(name, "SELECT id FROM documents ORDER BY body BM25 OF ? LIMIT 10", operands, {
        "lucene": "documents ranked ?", "tantivy": "ranked ?",
        "sqlite": "SELECT rowid FROM search WHERE search MATCH replace(?, ' ', ' OR ') "
                  "ORDER BY rank LIMIT 10"}, f"Best 10 for {title}", checked_columns=0)


def counted(name: str, title: str, verb: str, operands: list[Record]) -> Query:
    """FTS5 has only Porter's first stemmer, so its counts may differ."""
    others: dict[str, Optional[str]] = {
        "lucene": f"documents {verb} ?", "tantivy": "count ?",
        "sqlite": "SELECT count(*) FROM search WHERE search MATCH ?"}
    return Query(name, "SELECT count(*) FROM documents WHERE body MATCH ?", operands, others,
                 f"Count {title}", unchecked_engines=("sqlite",))


def measure(bench: Bench) -> None:
    DOCUMENTS.measure_load(bench, bench.load_turns)
    DOCUMENTS.prepare(bench)
    DOCUMENTS.measure_sizes(bench)
    draw = Operands()
    with DOCUMENTS.sessions(bench) as sessions:
        time_queries(bench, sessions, "ranked", [
            ranked("two", "two words", draw.words(2)),
            ranked("three", "three words", draw.words(3)),
            ranked("five", "five words", draw.words(5)),
            ranked("frequent", "three of the 40 most frequent words", draw.frequent_words(3)),
        ])
        time_queries(bench, sessions, "phrase", [
            counted("two", "a phrase of two words", "phrase", draw.phrases(2, 0)),
            counted("four", "a phrase of four, two of them stop words", "phrase",
                    draw.phrases(4, 2)),
        ])
        time_queries(bench, sessions, "count", [
            counted("word", "one word", "all", draw.words(1)),
            counted("two", "two words together", "all", draw.words(2)),
        ])
