"""Streams a file of fragment lengths, whatever its compression, encoding and line ends."""

import codecs
import contextlib
import gzip
import io
import itertools
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

from tornbench import UsageError
from tornbench_plugins.lab_files.length_tables import count_table
from tornbench_plugins.lab_files.reads import Lines, count_fasta, count_fastq

_LONGEST_LINE = 2**26
_FOREIGN = {
    b"PK\3\4": "a zip archive or a spreadsheet: save it as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet: save it as CSV",
    b"BZh": "compressed with bzip2: unpack it, or use gzip",
    b"\xfd7zXZ": "compressed with xz: unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "compressed with zstd: unpack it, or use gzip",
    b"BAM\1": "a BAM file: convert it to FASTQ",
}


def read_lengths(path: Path, unit: str) -> Mapping[int, Fraction | int]:
    """Return how often each length in bits occurs."""
    try:
        with contextlib.ExitStack() as stack:
            counts = _count(_lines(_open(path.expanduser(), stack)), unit)
        if not counts:
            raise UsageError("holds no fragment lengths")
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise UsageError(f"{path}: the gzip data is damaged or cut short") from None
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror or error}") from None
    return counts


def _open(path: Path, stack: contextlib.ExitStack) -> io.TextIOWrapper:
    stream: Any = stack.enter_context(path.open("rb"))
    if stream.peek(2).startswith(b"\x1f\x8b"):
        stream = stack.enter_context(gzip.GzipFile(fileobj=stream))
    head = stream.peek(256)[:256]
    for magic, what in _FOREIGN.items():
        if head.startswith(magic):
            raise UsageError(f"is {what}")
    encoding = "utf-8-sig"  # in a legacy encoding, only titles and names can be misread
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 4 * head.count(0) > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return stack.enter_context(io.TextIOWrapper(stream, encoding, errors="replace"))


def _lines(text: io.TextIOWrapper) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(iter(lambda: text.readline(_LONGEST_LINE), ""), 1):
        if len(line) == _LONGEST_LINE:
            raise UsageError(f"line {number}: longer than {_LONGEST_LINE} characters")
        if "\0" in line:
            raise UsageError(f"line {number}: binary data, not text")
        yield number, line.strip(" \r\n\ufeff\x1a\xa0")


def _count(lines: Lines, unit: str) -> Mapping[int, Fraction | int]:
    head = list(itertools.islice(((n, line) for n, line in lines if line.strip()), 20))
    for i, (_, line) in enumerate(head):
        if line[0] in ">@":
            if unit == "bits":
                raise UsageError("holds reads, which count two bits a base: leave out unit=bits")
            reader = count_fasta if line[0] == ">" else count_fastq
            bases: Counter[int] = reader(itertools.chain(head[i:], lines))
            return {2 * length: count for length, count in bases.items() if length}
        if line[0].isdigit():
            break
    return count_table(itertools.chain(head, lines), unit)
