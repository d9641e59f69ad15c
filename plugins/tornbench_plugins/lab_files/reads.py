"""Counts the lengths of the reads in FASTA and FASTQ text."""

import re
from collections import Counter
from collections.abc import Iterator

from tornbench import UsageError

Lines = Iterator[tuple[int, str]]

_NOT_A_BASE = re.compile(r"[^ACGTURYSWKMBDHVNacgturyswkmbdhvn]")


def _bases(number: int, line: str) -> int:
    if _NOT_A_BASE.search(line):
        line = re.sub(r"[\s*-]", "", line)  # spacing, and the gaps of an alignment
        if stray := _NOT_A_BASE.search(line):
            raise UsageError(f"line {number}: {stray[0]!r} is not a base")
    return len(line)


def count_fasta(lines: Lines) -> Counter[int]:
    counts: Counter[int] = Counter()
    length = 0
    for number, line in lines:
        if line.startswith(">"):
            counts[length] += 1
            length = 0
        elif not line.startswith((";", "#")):
            length += _bases(number, line)
    counts[length] += 1
    return counts


def count_fastq(lines: Lines) -> Counter[int]:
    counts: Counter[int] = Counter()
    filled = ((number, text) for number, line in lines if (text := line.strip()))
    for start, name in filled:
        if not name.startswith("@"):
            raise UsageError(f"line {start}: a FASTQ record must start with '@'")
        length = quality = 0
        for number, line in filled:
            if line.startswith("+"):
                break
            length += _bases(number, line)
        else:
            raise UsageError(f"line {start}: the record is cut short before its '+' line")
        while quality < length and (entry := next(filled, None)):
            quality += len(entry[1])
        if quality != length:
            raise UsageError(f"line {start}: the record has {length} bases but {quality} qualities")
        counts[length] += 1
    return counts
