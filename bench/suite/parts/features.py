"""What collections and conditional writes cost in Limpet, against plain columns and writes.

Groups: column, collection, conditional.
"""

import random
from typing import Iterator

from suite.bench import Bench, Record, write_records
from suite.queries import Query, time_queries
from suite.tables import Schema, Table

ROWS = 300_000
WRITES_PER_TURN = 20_000


def posts(bench: Bench) -> Iterator[Record]:
    """The tags hold the topic and two words that no search asks for."""
    dice = random.Random(8)
    for number in range(bench.scaled(ROWS)):
        topic = f"topic{dice.randrange(300)}"
        tags = f"{{'{topic}', 'mood{dice.randrange(50)}', 'place{dice.randrange(5000)}'}}"
        yield number, topic, tags, dice.randrange(10), f"post {number}"


POSTS = Table(
    "posts", posts,
    "i0 t1 t2 i3 t4:INSERT INTO posts (id, topic, tags, stars, title) VALUES (?, ?, ?, ?, ?)",
    {"limpet": Schema("CREATE TABLE posts (id int PRIMARY KEY, topic text, tags set<text>, "
                      "stars int, title text); CREATE INDEX ON posts (topic);"
                      "CREATE INDEX ON posts (tags); CREATE INDEX ON posts (stars)")})


def searches(condition: str) -> list[Query]:
    topics: list[Record] = [[f"topic{number * 17}"] for number in range(16)]
    return [
        Query("rows", f"SELECT id, title FROM posts WHERE {condition}", topics,
              title=f"1,000 rows by `{condition}`"),
        Query("and", f"SELECT id, title FROM posts WHERE {condition} AND stars = 3", topics,
              title=f"100 rows by `{condition} AND stars = 3`"),
        Query("count", f"SELECT count(*) FROM posts WHERE {condition}", topics,
              title=f"Count `{condition}`"),
    ]


def conditional(bench: Bench) -> None:
    """Every condition holds, so that each statement writes. Each turn takes other rows."""
    statements = {
        "read": "SELECT stars FROM posts WHERE id = ?",
        "write": "UPDATE posts SET title = 'changed' WHERE id = ?",
        "update_if": "UPDATE posts SET title = 'changed' WHERE id = ? IF stars >= 0",
    }
    dice = random.Random(9)
    with POSTS.sessions(bench, copied=True) as sessions:
        for _ in range(bench.turns):
            for name, text in statements.items():
                keys = write_records(bench.scratch("keys"), (
                    [dice.randrange(bench.scaled(ROWS))]
                    for _ in range(bench.scaled(WRITES_PER_TURN))))
                for session in sessions:
                    bench.add(f"conditional/{name}", session.engine, "s",
                              session.run(keys, f"i0:{text}")["mean_s.0"], f"`{text}`")


def measure(bench: Bench) -> None:
    with POSTS.sessions(bench) as sessions:
        time_queries(bench, sessions, "column", searches("topic = ?"))
        time_queries(bench, sessions, "collection", searches("tags CONTAINS ?"))
    if bench.measures("conditional"):
        conditional(bench)
