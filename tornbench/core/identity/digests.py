"""Digests of plain values, of files and of compiled Python."""

import functools
import hashlib
import inspect
import os
from pathlib import Path
from types import CodeType

_DIGEST_LENGTH = 32  # hexadecimal digits


def digest(*parts: object) -> str:
    """Hash plain values by their text."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:_DIGEST_LENGTH]


def file_digest(path: str | os.PathLike[str]) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def code_digest(code: CodeType) -> str:
    """Digest what a function does, whatever its file, its line numbers and its comments."""
    constants = [_constant(value) for value in code.co_consts]
    names = (code.co_names, code.co_varnames, code.co_freevars)
    flags = code.co_flags | inspect.CO_OPTIMIZED  # which numba clears under a profiler
    arguments = (code.co_argcount, code.co_kwonlyargcount, flags)
    return digest(code.co_code, code.co_exceptiontable, constants, names, arguments)


def _constant(value: object) -> object:
    if isinstance(value, CodeType):
        return code_digest(value)
    if isinstance(value, frozenset):  # whose order depends on the process
        return sorted(map(repr, value))
    return value


@functools.cache
def harness_digest() -> str:
    """Digest the text of all of tornbench, whatever its line ends, to compare two machines."""
    files = sorted(Path(__file__).parents[2].glob("**/*.py"))
    return digest(*(file.read_bytes().replace(b"\r\n", b"\n") for file in files))
