"""Chooses the columns of a table. What could be read in two ways is refused."""

import re
from collections.abc import Sequence

import attrs

from tornbench import UsageError
from tornbench_plugins.lab_files.cells import is_value
from tornbench_plugins.lab_files.lengths import AUTO, Options


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])({pattern})(?![a-z])", re.I)


BASES = _words("bp|nt|bases?|nucleotides?")
LENGTH = re.compile(
    r"length|len(?![a-z])|size|l[aä]nge|longueur|" + _words("bits?|bp|nt|bases").pattern, re.I
)
COUNT = re.compile(
    r"count|freq|occur|abundan|number|reads|fragments|molecules|weight|share|prob|fraction|percent"
    r"|density|anzahl|^(n|num|%)$",
    re.I,
)
_DERIVED = re.compile(
    r"cum|running|^log|total.?(bases|bp|length)|^(sum|mean|median|avg)|\bkbp?\b", re.I
)
_SERIAL = re.compile(
    r"(^|[ _.])(id|name|index|idx|row|no\.?|#)$|^$|(read|row|peak|line).?num", re.I
)
_LOW, _HIGH = _words("from|start|min|low|lower|left"), _words("to|end|max|high|upper|right")


@attrs.frozen
class Columns:
    """Places in a row. `lengths` is one column, or the two ends of a bin; `counts` are summed."""

    lengths: Sequence[int]
    counts: Sequence[int]
    names: Sequence[str]
    guessed: bool = False  # two bare columns, taken as length and then count

    def __str__(self) -> str:
        said = f"lengths from {self.listed(self.lengths, ' to ')}"
        said += f", counts from {self.listed(self.counts, ' + ')}" if self.counts else ", one a row"
        unused = [i for i in range(len(self.names)) if i not in (*self.lengths, *self.counts)]
        return said + (f", not using {self.listed(unused, ', ')}" if unused else "")

    def listed(self, places: Sequence[int], joint: str) -> str:
        return joint.join(
            repr(self.names[i]) if self.names[i] else f"column {i + 1}" for i in places
        )


def choose(heading: Sequence[str], row: Sequence[str], options: Options) -> Columns:
    """`heading` is empty, or as wide as the first `row`."""
    names = list(heading) or [""] * len(row)
    numeric = [i for i, cell in enumerate(row) if is_value(cell)]
    columns, counts = Columns([], [], names), None
    if options.count != AUTO:
        counts = [] if options.count.lower() == "none" else _named(options.count, names)
    free = [i for i in range(len(row)) if i not in (counts or ())]
    lengths = (
        _named(options.length, names) if options.length != AUTO else _lengths(names, numeric, free)
    )
    others = [i for i in numeric if i in free and i not in lengths]
    if heading:
        others = [i for i in others if not _SERIAL.search(names[i]) or names[i] == "#"]
    if not lengths and not heading and len(row) == len(others) == 2 and counts is None:
        return Columns([0], [1], names, guessed=True)
    if not lengths and len(rest := [i for i in others if not _counts(names[i])]) == 1:
        lengths, others = rest, [i for i in others if i not in rest]
        if BASES.search(names[rest[0]]) is None and names[rest[0]] and len(row) > 2:
            lengths = []
    if len(lengths) != 1 and not (len(lengths) == 2 and _is_bin(names, lengths, options)):
        which = columns.listed(lengths or numeric or range(len(row)), ", ")
        raise UsageError(
            f"{len(row)} columns: give length= as one of {which}, and count= or count=none"
        )
    if counts is None:
        named = [i for i in range(len(row)) if _counts(names[i]) and i not in lengths]
        counts = [i for i in named if re.search("count|occur|^reads$", names[i], re.I)] or named
        if not heading and len(row) == 2:
            counts = others
        elif len(counts) > 1 or (others and not counts):
            which = columns.listed(counts or others, ", ")
            raise UsageError(f"give count= as one of {which}, or count=none for one fragment a row")
    if set(counts) & set(lengths):
        raise UsageError("length= and count= name the same column")
    return Columns(lengths, counts, names)


def _counts(name: str) -> bool:
    return bool(COUNT.search(name)) and not (_DERIVED.search(name) or _SERIAL.search(name))


def _lengths(names: Sequence[str], numeric: Sequence[int], free: Sequence[int]) -> list[int]:
    found = [
        i for i in free if LENGTH.search(names[i]) and not re.search("count|freq", names[i], re.I)
    ]
    if (
        len(found) == 1
        and _DERIVED.search(names[found[0]])
        and re.search("kb|log", names[found[0]], re.I)
    ):
        raise UsageError(f"{names[found[0]]!r} is in neither bits nor bases: convert it")
    ends = [i for end in (_LOW, _HIGH) for i in free if end.search(names[i]) and i in numeric]
    return (
        found
        or (ends if len(ends) == 2 and any(map(_counts, names)) else [])
        or [0] * (len(names) == 1)
    )


def _is_bin(names: Sequence[str], lengths: Sequence[int], options: Options) -> bool:
    named = _LOW.search(names[lengths[0]]) and _HIGH.search(names[lengths[1]])
    return options.length != AUTO or bool(named)


def _named(wanted: str, names: Sequence[str]) -> list[int]:
    """Find a column by its name or its number from 1, or several joined by '+'."""
    folded, places = [name.casefold() for name in names], []
    for part in [wanted] if wanted.casefold() in folded else wanted.split("+"):
        if folded.count(part.strip().casefold()) == 1:
            places.append(folded.index(part.strip().casefold()))
        elif part.strip().isdecimal() and 1 <= int(part) <= len(names):
            places.append(int(part) - 1)
        else:
            known = ", ".join(map(repr, filter(None, names))) or f"1 to {len(names)}"
            raise UsageError(f"no single column is {part!r}: choose from {known}")
    return places
