"""Any program as a scheme, over a protocol of three lines: design, encode and decode."""

import functools
import os
import shlex
import shutil
from weakref import WeakValueDictionary

import attrs
import numpy as np
from numpy.random import Generator

from tornbench import Bits, Channel, Code, Fragments, Scheme, Unsupported, UsageError, parameter
from tornbench.coding import as_bits
from tornbench_schemes.external.program import Program


@attrs.frozen
class External(Scheme):
    """Runs `command` twice over, as the encoder and as the decoder, and talks to it in lines.

    The command is split into words, and never given to a shell. Each file that it names is part
    of the point's identity.
    """

    name = "external"

    command: str = parameter(help="the program and its arguments")
    label: str = parameter("", "its name in tables and plots")

    def __attrs_post_init__(self) -> None:
        if not (words := shlex.split(self.command)):
            raise UsageError("the command is empty")
        if not shutil.which(words[0]):
            hint = f": try ./{words[0]}" if shutil.which(f"./{words[0]}") else ""
            raise UsageError(f"{words[0]} is no program that can be run{hint}")

    def data_files(self) -> list[str]:
        first, *rest = shlex.split(self.command)
        return [shutil.which(first) or first, *filter(os.path.isfile, rest)]

    def design(self, n: int, k: int, channel: Channel, rng: Generator) -> Code:
        alpha = getattr(channel, "alpha", None) or channel.torn_paper_alpha(n)
        line = f"design {n} {k} {rng.integers(2**31)} {'nan' if alpha is None else alpha}"
        return _Code(self.command, line.encode(), n, k)


@functools.cache
def _running() -> "WeakValueDictionary[tuple[str, str], Program]":
    """Designs share their programs, as one may be slow to start."""
    return WeakValueDictionary()


class _Code(Code):
    def __init__(self, command: str, design: bytes, n: int, k: int) -> None:
        self.command, self.design, self.n, self.k = command, design, n, k
        self.programs: dict[str, Program] = {}
        self.token = object()
        self._ready("encode")

    def encode(self, message: Bits) -> Bits:
        word = self._ask("encode", _digits(as_bits(message, "the message", self.k)), self.n)
        assert word is not None
        return word

    def decode(self, fragments: Fragments) -> Bits | None:
        return self._ask("decode", b" ".join(_digits(f) for f in fragments if len(f)), self.k)

    def _ready(self, role: str) -> Program:
        program = _running().get((self.command, role))
        if program is None or not program.alive:
            program = _running()[self.command, role] = Program(shlex.split(self.command))
        self.programs[role] = program
        if program.design is not self.token:
            program.design, answer = None, program.ask(self.design, 0)
            if answer.startswith(b"unsupported"):
                raise Unsupported(answer[11:].decode(errors="replace"))
            if answer != b"ok":
                program.fail(f"answered design with {answer[:60]!r}, not ok or unsupported")
            program.design = self.token
        return program

    def _ask(self, role: str, argument: bytes, size: int) -> Bits | None:
        program = self._ready(role)
        answer = program.ask(b"%b %b" % (role.encode(), argument), size)
        if role == "decode" and answer == b"fail":
            return None
        if len(answer) != size or answer.translate(None, b"01"):
            program.fail(
                f"answered {role} with {answer[:60]!r}, of length {len(answer)}, not {size} bits"
            )
        return np.frombuffer(answer, np.uint8) & np.uint8(1)


def _digits(bits: Bits) -> bytes:
    return (np.asarray(bits, np.uint8) | np.uint8(48)).tobytes()
