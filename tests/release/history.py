"""A seeded random database in the language of release 1.0, and questions about it."""

import uuid

WORDS = ("anchor barnacle currents drifting estuary foam granite harbours island jetty kelp lagoon "
         "mussels neap oyster pebbles quay reef sailed tide Zürich naïve 東京").split()

VALUES = {
    "text": lambda dice: "'" + " ".join(dice.choices(WORDS, k=dice.randrange(6))) + "'",
    "ascii": lambda dice: "'" + "".join(dice.choices("abc ,\"", k=dice.randrange(5))) + "'",
    "blob": lambda dice: "0x" + dice.randbytes(dice.choice([0, 3, 40, 40, 9000])).hex(),
    "boolean": lambda dice: dice.choice(["true", "false"]),
    "tinyint": lambda dice: str(dice.randint(-128, 127)),
    "smallint": lambda dice: str(dice.randint(-300, 300)),
    "int": lambda dice: str(dice.choice([dice.randint(-9, 9), dice.randint(-2**31, 2**31 - 1)])),
    "bigint": lambda dice: str(dice.randint(-2**63, 2**63 - 1) >> dice.randrange(64)),
    "float": lambda dice: dice.choice([str(dice.randint(-99, 99) / 4)] * 9 + ["NaN", "-0.0"]),
    "double": lambda dice: dice.choice([repr(dice.gauss(0, 1e6))] * 9 + ["Infinity"]),
    "timestamp": lambda dice: str(dice.randint(10**12, 2 * 10**12)),
    "date": lambda dice: f"'{dice.randint(1900, 2100)}-0{dice.randint(1, 9)}-15'",
    "time": lambda dice: str(dice.randrange(86400 * 10**9)),
    "uuid": lambda dice: str(uuid.UUID(int=dice.getrandbits(128), version=4)),
    "timeuuid": lambda dice: str(uuid.UUID(int=dice.getrandbits(128), version=1)),
    "inet": lambda dice: dice.choice([f"'10.0.0.{dice.randrange(9)}'", "'::1'"]),
}
KEY_TYPES = [name for name in VALUES if name != "blob"]
TEXT_INDEXES = [
    "{'mode': 'PREFIX', 'case_sensitive': 'false'}",
    "{'mode': 'CONTAINS'}",
    "{'analyzer_class': 'StandardAnalyzer', 'tokenization_normalize_lowercase': 'true', "
    "'tokenization_enable_stemming': 'true'}",
]


class Table:
    """Its key is (p, c, d). Each other column is named after its type, but for the static s."""

    def __init__(self, dice, name, compression):
        self.dice = dice
        self.name = name
        self.compression = compression
        self.key_types = {column: dice.choice(KEY_TYPES) for column in "pcd"}
        self.keys = {
            column: [VALUES[self.key_types[column]](dice) for _ in range(count)]
            for column, count in zip("pcd", (60, 8, 4))
        }
        self.keys["p"] = [key for key in self.keys["p"] if key != "''"]
        self.columns = {f"v_{name}": name for name in VALUES} | {"v_words": "text", "s": "int"}
        self.indexed = dice.sample([f"v_{name}" for name in KEY_TYPES[2:]], 4) + ["s"]

    def key(self, columns):
        return " AND ".join(f"{name} = {self.dice.choice(self.keys[name])}" for name in columns)

    def value(self, column):
        return VALUES[self.columns[column]](self.dice)

    def definition(self):
        types = self.key_types | self.columns
        columns = ", ".join(f"{name} {kind}" for name, kind in types.items())
        order = self.dice.choice(["ASC", "DESC"])
        yield (f"CREATE TABLE {self.name} ({columns} STATIC, PRIMARY KEY (p, c, d)) "
               f"WITH CLUSTERING ORDER BY (c {order}, d ASC) "
               f"AND compression = '{self.compression}'")
        for column in self.indexed:
            yield f"CREATE INDEX ON {self.name} ({column})"
        text = self.dice.choice(TEXT_INDEXES[:2])
        yield f"CREATE INDEX ON {self.name} (v_text) WITH OPTIONS = {text}"
        yield f"CREATE INDEX ON {self.name} (v_words) WITH OPTIONS = {TEXT_INDEXES[2]}"

    def write(self, timestamp):
        dice = self.dice
        using = f"USING TIMESTAMP {timestamp}"
        columns = dice.sample(sorted(self.columns), dice.randint(2, len(self.columns)))
        values = ["null" if dice.random() < 0.1 else self.value(name) for name in columns]
        ttl = dice.choice(["", "", "", " AND TTL 1000000", " AND TTL 1"])
        draw = dice.random()
        if draw < 0.6:
            key = [dice.choice(self.keys[name]) for name in "pcd"]
            return (f"INSERT INTO {self.name} (p, c, d, {', '.join(columns)}) "
                    f"VALUES ({', '.join(key + values)}) {using}{ttl}")
        if draw < 0.9:
            changes = ", ".join(f"{name} = {value}" for name, value in zip(columns[:3], values))
            return f"UPDATE {self.name} {using}{ttl} SET {changes} WHERE {self.key('pcd')}"
        bound = f"{dice.choice(['<', '>='])} {dice.choice(self.keys['c'])}"
        where = dice.choices(
            [self.key("pcd"), self.key("pc"), f"{self.key('p')} AND c {bound}", self.key("p")],
            weights=[20, 4, 2, 1])[0]
        return f"DELETE FROM {self.name} {using} WHERE {where}"

    def questions(self):
        dice = self.dice
        select = f"SELECT token(p), p, c, d, s, v_int, writetime(v_int), v_text FROM {self.name}"
        yield f"SELECT * FROM {self.name}"
        yield f"SELECT count(*), count(v_int), sum(v_smallint), max(v_date) FROM {self.name}"
        yield f"SELECT v_boolean, count(*), min(v_time) FROM {self.name} GROUP BY v_boolean"
        yield f"DESCRIBE TABLE {self.name}"
        for column in self.indexed * 3:
            word = dice.choice(WORDS)
            condition = f"{column} {dice.choice(['=', '<', '>='])} {self.value(column)}"
            yield f"{select} WHERE {condition}"
            yield f"{select} WHERE {condition} AND v_words : '{word}'"
            yield f"{select} WHERE {condition} OR v_text LIKE '{word[:3]}%'"
            yield f"{select} WHERE v_text LIKE '%{word[1:]}%' ALLOW FILTERING"
            yield f"{select} ORDER BY {column} {dice.choice(['ASC', 'DESC'])} LIMIT 7"
            yield f"{select} WHERE {self.key('p')} ORDER BY c DESC LIMIT 5"
            yield f"{select} WHERE {self.key('pcd')}"


class History:
    def __init__(self, dice):
        self.dice = dice
        self.clock = 10**6
        self.tables = [Table(dice, f"t_{codec}", codec) for codec in ("symbols", "zstd", "none")]

    def writes(self, count):
        """Some arrive late, with the timestamp of an earlier one."""
        for _ in range(count):
            self.clock += 1
            late = self.dice.choice([0, 0, 0, self.dice.randrange(2000)])
            yield self.dice.choice(self.tables).write(self.clock - late)

    def beginning(self):
        """Leaves compacted and flushed SSTables, and writes that are only in the log."""
        for table in self.tables:
            yield from table.definition()
        for step in ("FLUSH", "COMPACT", "ALTER TABLE t_zstd DROP v_blob", "FLUSH", "FLUSH"):
            yield from self.writes(900)
            yield step
            if step.startswith("ALTER"):
                yield "ALTER TABLE t_zstd ADD v_blob blob"
        yield from self.writes(600)
        yield "BEGIN BATCH " + "; ".join(self.writes(20)) + "; APPLY BATCH"

    def questions(self):
        return [question for table in self.tables for question in table.questions()]
