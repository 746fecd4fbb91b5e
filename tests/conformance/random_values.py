"""Random CQL types, and literals for them. Each type has few values, so that they meet often."""

from dataclasses import dataclass

SCALARS = {
    "text": ["'a'", "'ab'", "'abc'", "'b'", "'Bca'", "'cab'", "'it''s'", "'zé'", "'東京'"],
    "ascii": ["'a'", "'B'", "'ab'", "'~'", "'a b'"],
    "blob": ["0x00", "0x0000", "0x01", "0x7f", "0x80", "0xff", "0xff00"],
    "boolean": ["true", "false"],
    "tinyint": ["-128", "-1", "0", "1", "127"],
    "smallint": ["-32768", "-1", "0", "7", "256"],
    "int": ["-2147483648", "-2", "-1", "0", "1", "2", "3", "2147483647"],
    "bigint": ["-9223372036854775808", "-1", "0", "1", "4294967296", "9223372036854775807"],
    "varint": ["-129", "-128", "-1", "0", "127", "128", "123456789012345678901234567890"],
    "decimal": ["-12.5", "-0.001", "0", "0.1", "1", "1.25", "100", "98765432109876543210.1"],
    "float": ["-Infinity", "-1.5", "-0.0", "0.0", "0.25", "3e30", "NaN"],
    "double": ["-1e300", "-2.5", "-0.0", "0.0", "1e-300", "0.1", "Infinity", "NaN"],
    "timestamp": ["-1", "0", "'2024-01-31 12:00:00+0000'", "1706702400001", "'2100-01-01Z'"],
    "date": ["'1900-02-28'", "'1969-12-31'", "'1970-01-01'", "'2024-02-29'"],
    "time": ["'00:00:00'", "'00:00:00.000000001'", "'12:30:00'", "'23:59:59.999'"],
    "uuid": ["00000000-0000-4000-8000-000000000001", "ffffffff-0000-4000-8000-000000000000",
             "7fffffff-0000-4000-b000-000000000000", "ffffffff-0000-1000-8000-000000000000",
             "00000000-0001-1000-8000-000000000000", "00000000-0001-1000-8080-000000000000"],
    "timeuuid": ["ffffffff-0000-1000-8000-000000000000", "00000000-0001-1000-8000-000000000000",
                 "00000000-0001-1000-8080-000000000000", "00000000-0001-1000-807f-000000000000",
                 "50554d6e-29bb-11e5-b345-feff819cdc9f"],
    "inet": ["'10.0.0.1'", "'192.168.0.1'", "'::1'", "'2001:db8::1'"],
}
DURATIONS = ["1h", "90m", "-2d", "1y2mo3w", "1ns"]
POINT = "CREATE TYPE point (x int, label text)"


@dataclass
class Type:
    kind: str
    parts: tuple = ()
    frozen: bool = False

    def __str__(self):
        inner = f"<{', '.join(map(str, self.parts))}>" if self.kind != "point" else ""
        name = self.kind + (inner if self.parts else "")
        return f"frozen<{name}>" if self.frozen else name

    @property
    def has_cells(self):
        return self.kind in ("list", "set", "map", "point") and not self.frozen

    def literal(self, dice, least=0):
        if not self.parts:
            return dice.choice(SCALARS.get(self.kind, DURATIONS))
        if self.kind in ("tuple", "point"):
            fields = [part.literal(dice) if dice.random() < 0.85 else "null" for part in self.parts]
            if self.kind == "tuple":
                return f"({', '.join(fields)})"
            return f"{{x: {fields[0]}, label: {fields[1]}}}"
        elements = dict.fromkeys(self.parts[0].literal(dice) for _ in range(dice.randint(least, 3)))
        if self.kind == "map":
            elements = [f"{key}: {self.parts[1].literal(dice)}" for key in elements]
        return ("[{}]" if self.kind == "list" else "{{{}}}").format(", ".join(elements))


def scalar(dice):
    return Type(dice.choice([*SCALARS, "text", "text", "int", "int"]))


def composite(dice, frozen, depth=0):
    kind = dice.choice(["list", "set", "set", "map", "map", "tuple", "point"])
    if kind == "point":
        return Type(kind, (Type("int"), Type("text")), frozen)
    parts = [composite(dice, True, depth + 1) if depth == 0 and dice.random() < 0.2
             else scalar(dice) for _ in range(1 if kind in ("list", "set") else 2)]
    return Type(kind, tuple(parts), frozen or kind == "tuple")


def key_type(dice):
    return composite(dice, True) if dice.random() < 0.15 else scalar(dice)


def column_type(dice):
    draw = dice.random()
    if draw < 0.5:
        return Type("duration") if draw < 0.03 else scalar(dice)
    return composite(dice, frozen=draw > 0.88)
