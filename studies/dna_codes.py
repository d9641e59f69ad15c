"""Compares the three codes for DNA, in bits a base and in decoding time.

The rate in a cell is one row of `compare`. All are kept in one store, and a cell that several
tables share is measured once. Times are not stored but taken afresh, so that a table's times all
come from one machine, however often its run was resumed.
"""

import functools
import sys
from pathlib import Path
from typing import NamedTuple

import tornbench

N = 2**19  # about the size of the published runs on the challenge
TARGET = 0.1
FLANK = 18
STRAND = 164  # with that flank, the published setting of debruijn-fountain
SHORT_STRANDS = (60, 100)  # on the challenge, about the best for each of the two rivals
TIMED_WORDS = 10

_ALL_STRANDS = (*SHORT_STRANDS, 128, STRAND, 300)
_MILLISECONDS = 1000  # in a second


class Column(NamedTuple):
    """A scheme. If it has `strands` of its own, a cell shows the length that serves it best."""

    heading: str
    scheme: str
    strands: tuple[int, ...] = ()


class Table(NamedTuple):
    """Each line has a label, and the settings of the channel that differ from the challenge's."""

    heading: str
    lines: dict[str, dict[str, float]]
    columns: list[Column]


def _sweep(name: str, *values: float) -> dict[str, dict[str, float]]:
    return {f"{value:g}": {name: value} for value in values}


def _errors(substitution: float, deletion: float, insertion: float) -> dict[str, float]:
    return {"substitution": substitution, "deletion": deletion, "insertion": insertion}


# The channel does not mind long runs or uneven GC, and assembled-pilot is not held to any limit on
# them. So the rivals are spared their screen, which would only cost them rate.
_TUNED = [
    Column("assembled-pilot", "assembled-pilot"),
    Column("debruijn-fountain", "debruijn-fountain:screen=false"),
    Column("dna-fountain", "dna-fountain:screen=false"),
]
# A rival loses a whole strand to one gap in it, so under heavy damage it does better in short ones.
_SHORT = [
    Column(f"{rival.heading}, short strands", rival.scheme, SHORT_STRANDS) for rival in _TUNED[1:]
]
_AGED = {
    "Meiser and others": _errors(0.0079, 0.0019, 0.00053),
    "Song and others, 28 days": _errors(0.0042, 0.0015, 0.00114),
    "Song and others, 70 days": _errors(0.0052, 0.0010, 0.00071),
}

TABLES = {
    "dna-strands": Table("strand", _sweep("strand", *_ALL_STRANDS), _TUNED),
    "dna-breakage": Table(
        "breakage", _sweep("breakage", 0, 0.01, 0.023, 0.035, 0.05), _TUNED + _SHORT
    ),
    "dna-depth": Table("depth", _sweep("depth", 15, 8, 4), _TUNED + _SHORT),
    "dna-aged": Table("errors", _AGED, _TUNED + _SHORT),
}


def table(name: str, store: Path) -> str:
    """Measure one of `TABLES`, and return it as Markdown."""
    heading, lines, columns = TABLES[name]
    cells = [[heading, *(column.heading for column in columns)], ["---", *["--:"] * len(columns)]]
    for label, settings in lines.items():
        cells.append([label, *(_cell(column, settings, store) for column in columns)])
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def densest(store: Path) -> dict[str, float]:
    """Return each tuned code's bits a base on the challenge, at its best strand length."""
    channels = [channel_of({"strand": strand}) for strand in _ALL_STRANDS]
    return {
        column.heading: max(_bits_a_base(row_of(column.scheme, each, store)) for each in channels)
        for column in _TUNED
    }


def channel_of(settings: dict[str, float]) -> tornbench.Channel:
    """Return the challenge's channel with flanks, and with these changes."""
    settings = {"strand": STRAND, "flank": FLANK} | settings
    spec = ",".join(f"{name}={value}" for name, value in settings.items())
    return tornbench.get_channel(f"dna-decay:{spec}")


@functools.cache
def row_of(scheme: str, channel: tornbench.Channel, store: Path) -> tornbench.Row:
    """Measure one cell."""
    (row,) = tornbench.compare(scheme, channel, n=N, target_fer=TARGET, store=store)
    if row.crashed:
        sys.exit(f"{row.label} on {row.channel}: {row.status}")
    return row


@functools.cache
def seconds_to_decode(scheme: str, channel: tornbench.Channel, k: int) -> float:
    """Return the mean time that one core takes to decode a word of k message bits."""
    aimed = tornbench.get_scheme(scheme).aimed(TARGET)  # as `compare` has it
    (row,) = tornbench.run(aimed, channel, n=N, k=k, trials=TIMED_WORDS, metrics="decode-time")
    return float(row["decode-time"] / _MILLISECONDS)


def _bits_a_base(row: tornbench.Row) -> float:
    return 2 * (row.rate_estimate or 0) if row.k else 0


def _best_strand(column: Column, settings: dict[str, float], store: Path) -> int:
    def density(strand: int) -> float:
        channel = channel_of(settings | {"strand": strand})
        return _bits_a_base(row_of(column.scheme, channel, store))

    return max(column.strands, key=density)


def _cell(column: Column, settings: dict[str, float], store: Path) -> str:
    if not column.strands:
        return _figures(column.scheme, channel_of(settings), store)
    strand = _best_strand(column, settings, store)
    figures = _figures(column.scheme, channel_of(settings | {"strand": strand}), store)
    return f"{figures} ({strand})"


def _figures(scheme: str, channel: tornbench.Channel, store: Path) -> str:
    """Give the estimate in bits a base, how far it may be off, and the seconds to decode a word."""
    row = row_of(scheme, channel, store)
    if row.k is None or row.rate_estimate is None:
        return "none"
    assert row.rate_estimate_low is not None and row.rate_estimate_high is not None
    margin = max(
        row.rate_estimate - row.rate_estimate_low, row.rate_estimate_high - row.rate_estimate
    )
    seconds = seconds_to_decode(scheme, channel, int(row.rate_estimate_low * N))
    return f"{_bits_a_base(row):.2f} ± {max(2 * margin, 0.01):.2f}, {seconds:.2g} s"
