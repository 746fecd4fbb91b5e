#!/usr/bin/env python3
"""Compares matches, scores and order with Lucene's. Usage: compare.py SHELL JAR_FOLDER

The prose is WordNet's glosses, which are short, and the paragraphs of Debian's licences, which are
longer. Lucene keeps a length in one byte: exact up to 40 words, and beyond that rounded down by
less than a ninth. Limpet keeps it exactly. So a short document must get the same score from both,
and a long one a score that lies between those of the two lengths.
"""
import csv
import json
import os
import random
import re
import subprocess
import sys
import tempfile
from pathlib import Path

EXACT_LENGTH_MAX = 40
ROUNDING = 9 / 8
FLOAT_ERROR = 1e-5
TOP = 10
SEARCHES = 150
STOP_WORDS = set(
    "a an and are as at be been but by for from he i if in into is it its not of on or she than "
    "that the their them then there these they this those to was we were with you".split())


def words_of(text):
    return re.findall(r"[a-z0-9]+", text.lower())


def read_prose():
    glosses = [line.partition(" | ")[2] for kind in ("verb", "adj")
               for line in Path(f"/usr/share/wordnet/data.{kind}").read_text("latin-1").split("\n")]
    paragraphs = [paragraph for path in sorted(Path("/usr/share/common-licenses").iterdir())
                  for paragraph in path.read_text("latin-1").split("\n\n")]
    return [list(dict.fromkeys(" ".join(text.split()) for text in texts
                               if text.isascii() and len(words_of(text)) >= 4))
            for texts in (glosses, paragraphs)]


def draw_searches(dice, sources):
    ranked, phrases = [], []
    while len(ranked) < SEARCHES:
        words = words_of(dice.choice(dice.choice(sources)))
        telling = [word for word in words if word not in STOP_WORDS]
        if len(telling) >= 2:
            ranked.append(" ".join(dice.sample(telling, dice.randint(2, min(5, len(telling))))))
            start = dice.randrange(len(words) - 2)
            phrases.append('"' + " ".join(words[start:start + dice.randint(2, 4)]) + '"')
    return ranked, phrases


def ask_lucene(jars, folder, documents, searches):
    (folder / "documents").write_text("\n".join(documents))
    (folder / "searches").write_text("\n".join(searches))
    output = subprocess.check_output(
        ["java", "-cp", f"{jars}/*", Path(__file__).with_name("Scores.java"),
         folder / "documents", folder / "searches"], text=True)
    return [dict(zip(map(int, fields[::2]), map(float, fields[1::2])))
            for fields in map(str.split, output.splitlines())]


def ask_limpet(shell, folder, documents, queries):
    """The rows lie in two SSTables and a memtable."""
    script = ["CREATE TABLE t (id int PRIMARY KEY, body text)",
              "CREATE INDEX ON t (body) WITH OPTIONS = {'language': 'en'}"]
    for part in range(3):
        with open(folder / f"{part}.csv", "w", newline="") as file:
            csv.writer(file).writerows(list(enumerate(documents))[part::3])
        script += ["FLUSH", f"COPY t (id, body) FROM '{folder}/{part}.csv'"]
    output = subprocess.check_output([shell, "--format", "json", folder / "database"], text=True,
                                     input=";\n".join(script + queries) + ";\n")
    return [json.loads(line) for line in output.splitlines()]


def require(condition, message):
    if not condition:
        sys.exit(message)


def compare_ranking(search, lengths, every, best, theirs):
    """Returns whether the best rows are Lucene's too, in its order but for ties."""
    ours = {row["id"]: row["score"] for row in every}
    require(ours.keys() == theirs.keys(), f"{search}: other rows than Lucene's")
    require([row["id"] for row in best] == list(ours)[:TOP], f"{search}: skipping changed the best")
    require(list(ours.values()) == sorted(ours.values(), reverse=True), f"{search}: out of order")
    for number, score in ours.items():
        most = ROUNDING if lengths[number] > EXACT_LENGTH_MAX else 1
        require(1 - FLOAT_ERROR <= theirs[number] / score <= most + FLOAT_ERROR,
                f"{search}: row {number} scores {score}, and in Lucene {theirs[number]}")
    return all(abs(theirs[row["id"]] / score - 1) < FLOAT_ERROR
               for row, score in zip(best, theirs.values()))


def main(shell, jars):
    seed = int(os.environ.get("LIMPET_SEED", 1))
    print(f"LIMPET_SEED={seed}")
    sources = read_prose()
    documents = sources[0] + sources[1]
    ranked, phrases = draw_searches(random.Random(seed), sources)
    queries = [query for search in ranked for query in (
        f"SELECT id, bm25(body, '{search}') AS score FROM t ORDER BY body BM25 OF '{search}'",
        f"SELECT id FROM t ORDER BY body BM25 OF '{search}' LIMIT {TOP}")]
    queries += [f"SELECT id FROM t WHERE body MATCH '{phrase}'" for phrase in phrases]
    with tempfile.TemporaryDirectory() as folder:
        theirs = ask_lucene(jars, Path(folder), documents, ranked + phrases)
        ours = ask_limpet(shell, Path(folder), documents, queries)
    require(len(theirs) == 2 * SEARCHES and len(ours) == 3 * SEARCHES, "answers are missing")
    lengths = [len(words_of(text)) for text in documents]
    alike = sum(compare_ranking(search, lengths, ours[2 * at], ours[2 * at + 1], theirs[at])
                for at, search in enumerate(ranked))
    for phrase, rows, hits in zip(phrases, ours[2 * SEARCHES:], theirs[SEARCHES:]):
        require({row["id"] for row in rows} == hits.keys(), f"{phrase}: other rows than Lucene's")
    print(f"{len(documents)} documents, {SEARCHES} phrases and {SEARCHES} ranked searches: the "
          f"same rows as Lucene's, and {sum(map(len, theirs[:SEARCHES]))} scores within its "
          "rounding.\n"
          f"The best {TOP} are the same and in the same order for {alike} searches.")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
