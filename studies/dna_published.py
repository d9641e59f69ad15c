"""Measures the two rival codes for DNA at their published settings.

Those settings decode by peeling, whose error rate depends much on the code that was drawn. Each
size of message draws another. So the error curve of one seed is jagged, and a search on it would
find just one of its many crossings. Here each codeword has a seed, and so a code, of its own.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import tornbench
from studies.dna_codes import STRAND, N, channel_of

CODEWORDS = 200  # for each figure

_BITS_A_BASE = 2  # of a codeword
_PEELING = "index=16,check=8,solver=peeling"


class Published(NamedTuple):
    """A scheme and its strand length, as its authors set them."""

    name: str
    settings: str
    strand: int


class Line(NamedTuple):
    """A line of the table. Its densities, in bits a base, span the rise of the error rate."""

    code: Published
    breakage: float
    densities: tuple[float, ...]


_DEBRUIJN = Published(
    "debruijn-fountain", f"kmer=31,ratio=200,{_PEELING},c=0.01,delta=0.01", STRAND
)
_FOUNTAIN = Published("dna-fountain", _PEELING, 152)
_LINES = (
    Line(_DEBRUIJN, 0, (1.2, 1.3, 1.4, 1.5, 1.6)),
    Line(_DEBRUIJN, 0.023, (0.9, 1.0, 1.1, 1.2, 1.3)),
    Line(_FOUNTAIN, 0, (1.3, 1.35, 1.4, 1.45, 1.5)),
    Line(_FOUNTAIN, 0.023, (0.16, 0.18, 0.2, 0.22, 0.24)),
)


def table(store: Path) -> str:
    """Measure every line, and return the table as Markdown."""
    text = "| code | breakage | codewords that fail, at so many bits a base |\n|---|--:|---|\n"
    for line in _LINES:
        figures = [f"{_error_rate(line, each, store):.0%} at {each:.2f}" for each in line.densities]
        text += f"| {line.code.name} | {line.breakage:g} | {', '.join(figures)} |\n"
    return text


def _error_rate(line: Line, density: float, store: Path) -> float:
    rows = tornbench.run(
        f"{line.code.name}:{line.code.settings}",
        channel_of({"strand": line.code.strand, "breakage": line.breakage}),
        n=N,
        rate=density / _BITS_A_BASE,
        seed=range(CODEWORDS),
        trials=1,
        store=store,
    )
    errors = 0
    for row in rows:
        if row.trials != 1:
            sys.exit(f"{row.label} on {row.channel}: {row.status}")
        errors += row.failures + row.undetected_errors
    return errors / CODEWORDS
