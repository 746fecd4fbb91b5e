"""Runs steps in Limpet through its shared library, in a process of its own so that a crash is
an answer like any other."""

import ctypes
import pickle
import subprocess
import sys
from ctypes import POINTER, byref, c_char, c_char_p, c_int, c_size_t, c_uint, c_void_p

from answers import UNSET, Answer, plain_type

LIMPET_ROW = 100
LIMPET_DONE = 101


class Error(ctypes.Structure):
    _fields_ = [("code", c_int), ("line", c_uint), ("column", c_uint), ("message", c_char * 1024)]


class Database:
    def __init__(self, library, directory):
        self.library = ctypes.CDLL(library)
        self.error = Error()
        self.handle = c_void_p()
        options = c_void_p(self.call("options_create", c_void_p))
        self.call("options_set", c_int, options, b"durability", b"periodic", None)
        if self.call("open", c_int, directory.encode(), options, byref(self.handle),
                     byref(self.error)):
            sys.exit(self.error.message.decode())

    def call(self, name, result, *arguments):
        function = getattr(self.library, f"limpet_{name}")
        function.restype = result
        return function(*(c_size_t(each) if isinstance(each, int) else each for each in arguments))

    def each(self, statement, kind, name):
        return [self.call(f"{kind}_{name}", c_char_p, statement, at).decode()
                for at in range(self.call(f"{kind}_count", c_size_t, statement))]

    def value(self, statement, kind, column):
        if self.call("column_is_null", c_int, statement, column):
            return None
        size = c_size_t()
        data = self.call(f"column_{kind}", POINTER(c_char), statement, column, byref(size))
        return ctypes.string_at(data, size.value) if size.value else b""

    def step_through(self, statement, parameters):
        answer = Answer(parameter_types=[
            plain_type(name) for name in self.each(statement, "parameter", "type_name")])
        for at, value in enumerate(parameters):
            if value is None or value == UNSET:
                self.call("bind_unset" if value else "bind_null", c_int, statement, at)
            else:
                self.call("bind_bytes", c_int, statement, at, value, len(value))
        while (code := self.call("step", c_int, statement, byref(self.error))) == LIMPET_ROW:
            columns = range(self.call("column_count", c_size_t, statement))
            answer.rows.append([self.value(statement, "bytes", at) for at in columns])
            texts = [self.value(statement, "text", at) for at in columns]
            answer.shown.append([text and text.decode(errors="replace") for text in texts])
        answer.names = self.each(statement, "column", "name")
        answer.types = [plain_type(name) for name in self.each(statement, "column", "type_name")]
        return answer if code == LIMPET_DONE else self.refusal()

    def refusal(self):
        return Answer(refusal=self.error.message.decode(errors="replace"))

    def ask(self, text, parameters):
        statement = c_void_p()
        if self.call("prepare", c_int, self.handle, text.encode(), len(text.encode()),
                     byref(statement), byref(self.error)):
            return self.refusal()
        answer = self.step_through(statement, parameters)
        self.call("finalize", None, statement)
        return answer


def run(build, directory, questions):
    """An answer for each pair of a text and its parameters, or fewer after a crash."""
    answers = []
    command = [sys.executable, __file__, build / "lib/liblimpet.so", directory]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        with process.stdin:
            pickle.dump(questions, process.stdin)
        while process.stdout.peek(1):
            answers.append(pickle.load(process.stdout))
    return answers


def serve():
    questions = pickle.load(sys.stdin.buffer)
    database = Database(*sys.argv[1:])
    for question in questions:
        pickle.dump(database.ask(*question), sys.stdout.buffer)
        sys.stdout.buffer.flush()
    database.call("close", c_int, database.handle, None)


if __name__ == "__main__":
    serve()
