"""Seeded schemas, histories and queries.

The table `t` has indexes, of SASI or of SAI, and its twin `plain` has the same rows without any.
"""

import random

from answers import Case, Step
from random_values import POINT, SCALARS, Type, column_type, key_type

SASI = "org.apache.cassandra.index.sasi.SASIIndex"
SASI_TYPES = {"text", "ascii", "int", "bigint", "timestamp"}
WRITES_PER_ROUND = 40
QUERIES_PER_ROUND = 30
ROUNDS = 3


class Table:
    def __init__(self, dice, index_class):
        self.dice = dice
        self.index_class = index_class
        self.partition = [f"p{at}" for at in range(dice.choice([1, 1, 2]))]
        self.clustering = [f"c{at}" for at in range(dice.choice([0, 1, 2, 2, 3]))]
        self.statics = [f"s{at}" for at in range(dice.randrange(3) if self.clustering else 0)]
        self.regular = [f"v{at}" for at in range(6)]
        self.key = self.partition + self.clustering
        self.types = {name: key_type(dice) for name in self.key}
        self.types |= {name: column_type(dice) for name in self.statics + self.regular}
        self.types |= {"v0": Type("text"), "v1": Type("int")}
        self.descending = {name: dice.random() < 0.3 for name in self.clustering}
        self.pools = {name: [self.types[name].literal(dice, 1) for _ in range(4)]
                      for name in self.key}
        self.indexed = ["v0"] + [name for name in self.statics + self.regular[1:]
                                 if self.can_index(name) and dice.random() < 0.7]

    def can_index(self, name):
        kind = self.types[name]
        if self.index_class == "sasi":
            return kind.kind in SASI_TYPES and name in self.regular
        return kind.kind not in ("duration", "tuple", "point") and "blob" not in str(kind)

    def index(self, name):
        kind = self.types[name]
        if self.index_class == "sasi":
            mode = "CONTAINS" if name == "v0" else "PREFIX"
            return (f"CREATE CUSTOM INDEX ON t ({name}) USING '{SASI}' "
                    f"WITH OPTIONS = {{'mode': '{mode}'}}")
        part = "FULL" if kind.frozen else "VALUES" if kind.parts else ""
        if kind.kind == "map" and not kind.frozen:
            part = self.dice.choice(["KEYS", "VALUES", "ENTRIES"])
        return f"CREATE INDEX ON t ({f'{part}({name})' if part else name}) USING 'sai'"

    def definition(self, table):
        columns = ", ".join(f"{name} {kind}{' STATIC' * (name in self.statics)}"
                            for name, kind in self.types.items())
        key = ", ".join([f"({', '.join(self.partition)})", *self.clustering])
        order = ", ".join(f"{name} {'DESC' if down else 'ASC'}"
                          for name, down in self.descending.items())
        return (f"CREATE TABLE {table} ({columns}, PRIMARY KEY ({key}))"
                + (f" WITH CLUSTERING ORDER BY ({order})" if order else ""))

    def value(self, name):
        if name in self.pools:
            return self.dice.choice(self.pools[name])
        return self.types[name].literal(self.dice)

    def values(self, names):
        return ", ".join(map(self.value, names))

    def equal(self, names):
        return [f"{name} = {self.value(name)}" for name in names]

    def slice(self):
        """Conditions on the clustering columns that a read and a deletion both take."""
        dice = self.dice
        fixed = dice.randint(0, len(self.clustering))
        conditions, rest = self.equal(self.clustering[:fixed]), self.clustering[fixed:]
        as_tuple = dice.random() < 0.35
        if rest and dice.random() < 0.2:
            return conditions + [f"{rest[0]} IN ({self.values([rest[0]] * 3)})"]
        for operators in (["<", "<="], [">", ">="]):
            if rest and dice.random() < 0.5:
                names = rest[:dice.randint(1, len(rest))] if as_tuple else rest[:1]
                form = "({}) {} ({})" if as_tuple else "{} {} {}"
                conditions.append(
                    form.format(", ".join(names), dice.choice(operators), self.values(names)))
        return conditions


class Writer:
    """Timestamps tie and arrive late. Those with a TTL never tie, since expiry is by the clock."""

    def __init__(self, table):
        self.table = table
        self.dice = table.dice
        self.clock = 1000

    def using(self, may_expire=True):
        self.clock += 4
        if may_expire and self.dice.random() < 0.15:
            return f"USING TIMESTAMP {self.clock + 2} AND TTL 100500"
        return f"USING TIMESTAMP {self.clock - 4 * self.dice.choice([0, 0, 0, 1, 2, 9, 40])}"

    def new_value(self, name):
        return "null" if self.dice.random() < 0.08 else self.table.value(name)

    def assignment(self, name):
        dice, kind = self.dice, self.table.types[name]
        if not kind.has_cells or dice.random() < 0.25:
            return f"{name} = {self.new_value(name)}"
        if kind.kind == "point":
            return name + dice.choice([f".x = {dice.choice(SCALARS['int'])}", ".label = null"])
        forms = [f"{name} = {name} + {kind.literal(dice)}"] * 2
        if kind.kind == "list":
            forms += [f"{name} = {kind.literal(dice, 1)} + {name}"]
        if kind.kind == "map":
            forms += [f"{name}[{kind.parts[0].literal(dice)}] = {kind.parts[1].literal(dice)}",
                      f"{name} = {name} - {Type('set', kind.parts[:1]).literal(dice)}"]
        else:
            forms += [f"{name} = {name} - {kind.literal(dice)}"]
        return dice.choice(forms)

    def deletion(self):
        dice, table = self.dice, self.table
        name = dice.choice(table.regular)
        kind = table.types[name]
        if dice.random() < 0.5:
            if kind.kind == "map" and kind.has_cells:
                name += f"[{kind.parts[0].literal(dice)}]"
            conditions = table.equal(table.key)
        else:
            name, conditions = "", table.equal(table.partition) + table.slice()
        return f"DELETE {name} FROM @ {self.using(False)} WHERE {' AND '.join(conditions)}"

    def write(self):
        """A statement with @ for the table."""
        dice, table = self.dice, self.table
        draw = dice.random()
        static = bool(table.statics) and dice.random() < 0.15
        key = table.partition if static else table.key
        choices = table.statics if static else table.statics + table.regular
        names = dice.sample(choices, dice.randint(1, len(choices)))
        if draw < 0.45:
            values = ", ".join([table.values(key), *map(self.new_value, names)])
            return f"INSERT INTO @ ({', '.join(key + names)}) VALUES ({values}) {self.using()}"
        if draw < 0.87:
            if all(name in table.statics for name in names[:3]):
                key = table.partition
            return (f"UPDATE @ {self.using()} SET {', '.join(map(self.assignment, names[:3]))} "
                    f"WHERE {' AND '.join(table.equal(key))}")
        return self.deletion()


class Reader:
    def __init__(self, table):
        self.table = table
        self.dice = table.dice

    def selectors(self):
        dice, table = self.dice, self.table
        name = dice.choice(table.statics + table.regular)
        kind = table.types[name]
        times = [f"maxwritetime({name})"] + [f"writetime({name})", f"ttl({name}) / 1000"] * (
            not kind.has_cells)
        if kind.kind == "map":
            times.append(f"{name}[{kind.parts[0].literal(dice)}] AS element")
        extra = [f"token({', '.join(table.partition)}) AS t", f"toJson({name})", *times]
        return dice.choice(["*", "*", ", ".join([*table.key, name, *dice.sample(extra, 2)])])

    def filter(self, name):
        dice, kind = self.dice, self.table.types[name]
        indexed_whole = kind.frozen and name in self.table.indexed
        if kind.kind in ("list", "set", "map") and not indexed_whole:
            forms = [f"{name} CONTAINS {kind.parts[-1].literal(dice)}"]
            if kind.kind == "map":
                key = kind.parts[0].literal(dice)
                forms += [f"{name} CONTAINS KEY {key}"]
                forms += [f"{name}[{key}] = {kind.parts[1].literal(dice)}"] * kind.has_cells
            return dice.choice(forms)
        ordered = kind.kind in SCALARS
        if self.table.index_class == "sasi" and kind.kind in ("text", "ascii"):
            ordered = name not in self.table.indexed
        return f"{name} {dice.choice(['=', '=', '<', '<=', '>', '>='] if ordered else '=')} " \
               f"{kind.literal(dice, 1)}"

    def filters(self):
        table = self.table
        names = [name for name in table.statics + table.regular
                 if not (table.types[name].kind == "point" and table.types[name].has_cells)]
        return [self.filter(name) for name in self.dice.sample(names, self.dice.choice([1, 1, 2]))]

    def limits(self):
        return (self.dice.choice(["", "", "", " PER PARTITION LIMIT 2"])
                + self.dice.choice(["", "", " LIMIT 3"]))

    def in_partition(self):
        table = self.table
        order = ""
        if table.clustering and self.dice.random() < 0.5:
            order = f" ORDER BY c0 {self.dice.choice(['ASC', 'DESC'])}"
        conditions = table.equal(table.partition) + table.slice()
        return f"SELECT {self.selectors()} FROM @ WHERE {' AND '.join(conditions)}{order}" \
               f"{self.limits()}"

    def in_token_range(self):
        bound = self.dice.randint(-2**63, 2**63 - 1)
        return (f"SELECT {self.selectors()} FROM @ WHERE token({', '.join(self.table.partition)}) "
                f"{self.dice.choice(['<', '>='])} {bound}{self.limits()}")

    def summary(self):
        dice, table = self.dice, self.table
        name = dice.choice([name for name in table.statics + table.regular
                            if table.types[name].kind in SCALARS])
        key = ", ".join(table.key[:dice.randint(len(table.partition), len(table.key))])
        return dice.choice([
            f"SELECT count(*), count({name}) AS n, min({name}) AS a, max({name}) AS z FROM @",
            f"SELECT {key}, count(*), max({name}) AS z, v1 FROM @ GROUP BY {key}{self.limits()}",
            f"SELECT DISTINCT {', '.join(table.partition + table.statics)} FROM @",
            f"SELECT count(*) FROM @ WHERE {' AND '.join(self.filters())} ALLOW FILTERING",
            "SELECT JSON * FROM @",
        ])

    def search(self):
        within = self.table.equal(self.table.partition) if self.dice.random() < 0.2 else []
        filters = self.filters()
        # Cassandra loses rows when a filter on a static column meets a LIMIT.
        limits = "" if any(each.startswith("s") for each in filters) else self.limits()
        return (f"SELECT {self.selectors()} FROM @ WHERE {' AND '.join(within + filters)}"
                f"{limits} ALLOW FILTERING")

    def query(self):
        if self.table.index_class == "sasi" and self.dice.random() < 0.15:
            pattern = self.dice.choice(["a%", "%b", "%a%", "%bc%", "%é", "%京%", "B%", "%ca%"])
            return Step(f"SELECT * FROM t WHERE v0 LIKE '{pattern}'")
        shapes = [self.in_partition, self.in_token_range, self.summary, self.search]
        text = self.dice.choices(shapes, weights=[4, 1, 2, 5])[0]()
        return Step(text.replace("@", "t"), twin=text.replace("@", "plain"))


def case(seed):
    dice = random.Random(seed)
    table = Table(dice, "sasi" if seed % 2 else "sai")
    writer, reader = Writer(table), Reader(table)
    steps = [Step(text) for text in (POINT, table.definition("t"), table.definition("plain"),
                                     *map(table.index, table.indexed))]
    for _ in range(ROUNDS):
        for _ in range(WRITES_PER_ROUND):
            write = writer.write()
            steps += [Step(write.replace("@", name)) for name in ("t", "plain")]
            if dice.random() < 0.06:
                steps.append(Step(dice.choice(["FLUSH"] * 3 + ["COMPACT"]), limpet_only=True))
        steps.append(Step("SELECT * FROM t"))
        steps += [reader.query() for _ in range(QUERIES_PER_ROUND)]
    return Case(f"random_{seed}", steps)
