"""Finds the table of lengths among the sections of a file, and counts it."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction

from tornbench import UsageError
from tornbench_plugins.lab_files import cells
from tornbench_plugins.lab_files.columns import BASES, COUNT, LENGTH, Columns, choose
from tornbench_plugins.lab_files.lengths import AUTO, Lengths, Lines, Options

_COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)|>>|\[[^\d]|//|[-=*|: ]{3,}$)")  # not #DIV/0!
_COUNTS = re.compile(r"counts?|freq\w*|occur\w*|share|weight", re.I)
_SUMMARY = re.compile(r"(grand )?total|sum|summe|gesamt|mean|average|median", re.I)
_MOST_GROUPS = 50
_FINEST = 1000  # steps into which a bin is split


class _Table:
    """Counts rows as they stream by. Its first fault waits until the table is chosen."""

    def __init__(
        self, line: int, title: Sequence[str], row: Sequence[str], options: Options
    ) -> None:
        self.line, self.title, self._width, self._options = line, title, len(row), options
        self.columns: Columns | None = None
        self.fault = ""
        self._bins: dict[tuple[int, int], Fraction | int] = defaultdict(int)
        self._groups: dict[int, Counter[str]] = defaultdict(Counter)  # the texts in other columns
        self._seconds: set[Fraction] = set()
        self._rows, self._whole = 0, True  # whether each row could be one number with a comma
        try:
            for name in filter(_COUNTS.fullmatch, title[len(row) :]):
                raise UsageError(f"the column {name!r} is empty")
            if len(title) == len(row) - 1 > 1:  # R leaves its row names unheaded
                title = ["", *title]
            self.columns = choose(_fitted(title, len(row)), row, options)
        except UsageError as error:
            self.fault = f"line {line}: {error}"

    def add(self, line: int, text: str, row: Sequence[str]) -> None:
        if self.fault or self.columns is None or (self._options.rows not in (AUTO, "all", *row)):
            return
        try:
            if len(row) != self._width:
                raise UsageError(f"{len(row)} columns, but line {self.line} has {self._width}")
            self._count(self.columns, text.strip(), row)
        except UsageError as error:
            self.fault = f"line {line}: {error}"

    def _count(self, columns: Columns, text: str, row: Sequence[str]) -> None:
        if _SUMMARY.fullmatch(row[0].rstrip(":")):
            raise UsageError(f"{row[0]!r} sums up other rows: delete it")
        ends = [cells.length_bin(row[i]) for i in columns.lengths]
        if ends[0][0] > ends[-1][1]:
            raise UsageError("the bin ends before it starts")
        count = sum(cells.number(row[i], "count") for i in columns.counts) if columns.counts else 1
        self._bins[ends[0][0], ends[-1][1]] += count
        self._rows += 1
        if columns.guessed:
            self._seconds.add(Fraction(count))
            self._whole &= bool(re.fullmatch(r"[0-9]+,0[0-9]*|[0-9]{1,3},[0-9]{3}", text))
            if self._whole and re.search(r",0[0-9]", text) and count:
                raise UsageError(f"{text!r} may be one number: drop its comma")
            if self._whole and not count:  # "150,0" has a decimal comma, if no row has a count
                self._groups[0][row[0]] += 1
        for i, cell in enumerate(row if columns.counts else ()):
            if len(self._groups[~i]) <= _MOST_GROUPS and i not in (
                *columns.lengths,
                *columns.counts,
            ):
                self._groups[~i][cell] += 1

    def lengths(self) -> Lengths:
        if self.fault or (columns := self.columns) is None:
            raise UsageError(self.fault)
        if not self._rows:
            raise UsageError(f"no row has a cell that is {self._options.rows!r}")
        names = [columns.names[i] for i in columns.lengths]
        bases = any(map(BASES.search, names if any(names) else self.title))
        if columns.guessed and self._whole and not any(self._bins.values()):
            listed = {int(length): count for length, count in self._groups[0].items()}
            return Lengths(listed, "lengths with a decimal comma, one a row", bases)
        if columns.counts and self._options.rows == AUTO:
            self._refuse_if_ambiguous(columns)
        source = str(columns) + (f", rows={self._options.rows}" * (self._options.rows != AUTO))
        if any(low < high for low, high in self._bins):
            source += ", each bin spread evenly"
        return Lengths(_spread(self._bins), source, bases)

    def _refuse_if_ambiguous(self, columns: Columns) -> None:
        repeats, firsts = len(self._bins) < self._rows, list(self._bins)
        could_be_lengths = len(self._seconds) == self._rows and all(
            x % 1 == 0 for x in self._seconds
        )
        if columns.guessed and (repeats or firsts != sorted(firsts)) and could_be_lengths:
            raise UsageError(
                "either column may hold the lengths: give length=1,count=2 or length=2,count=1"
            )
        for place, group in self._groups.items():
            if repeats and place < 0 and 1 < len(group) < self._rows and set(group) != {"+", "-"}:
                some = ", ".join(itertools.islice(group, 8)) + ", ..." * (len(group) > 8)
                raise UsageError(
                    f"it holds several sets of lengths, by {columns.listed([~place], '')}: "
                    f"give rows= as one of {some}, or rows=all to pool them"
                )


def _fitted(title: Sequence[str], width: int) -> Sequence[str]:
    """Return the heading. One that is split at spaces may have its unit in a word of its own."""
    joined: list[str] = []
    for word in title:
        if joined and (width == 1 or (len(title) > width and word.startswith(("(", "[")))):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined if len(joined) == width else []


def _spread(bins: Mapping[tuple[int, int], Fraction | int]) -> dict[int, Fraction]:
    """A bin that ends where another starts leaves that length to the other."""
    counts: dict[int, Fraction] = defaultdict(Fraction)
    shared = {low for low, high in bins if low < high} & {high for low, high in bins if low < high}
    for (low, high), count in bins.items():
        size = high - low + (not shared or low == high)
        steps = min(size, _FINEST)
        for step in range(steps):
            counts[low + (2 * step + 1) * size // (2 * steps)] += Fraction(count) / steps
    return counts


def count_table(lines: Lines, options: Options) -> Lengths:
    tables = _tables(lines, options)
    if not tables:
        raise UsageError("holds no fragment lengths")
    if options.table:
        if options.table > len(tables):
            raise UsageError(f"holds only {len(tables)} tables")
        found = [tables[options.table - 1]]
    else:
        found = [
            t
            for t in tables
            if any(map(LENGTH.search, t.title)) and any(map(COUNT.search, t.title))
        ]
        found = found or [t for t in tables if any(map(LENGTH.search, t.title))] or tables
        if options.length != AUTO:
            found = [t for t in found if t.columns] or [t for t in tables if t.columns] or found
    if len(found) > 1:
        choices = ", ".join(f"table={tables.index(t) + 1} (line {t.line})" for t in found[:8])
        raise UsageError(f"several tables may hold the lengths: give one of {choices}")
    lengths = found[0].lengths()
    where = f"the table at line {found[0].line}, one of {len(tables)}: " * (len(tables) > 1)
    return Lengths(lengths.counts, where + lengths.source, lengths.bases)


def _tables(lines: Lines, options: Options) -> list[_Table]:
    """A table ends at a new heading. Other words among its rows are faults, and never skipped."""
    tables: list[_Table] = []
    title: Sequence[str] = ()
    open_, apart = False, True  # whether rows are being read; whether the last line was none
    for number, line in lines:
        comment = _COMMENT.match(line)
        row = cells.split(line.strip().lstrip("#") if comment else line)
        named = any(map(LENGTH.search, row))
        if not row or (comment and open_ and not (named and len(row) > 1 and apart)):
            apart = True
            continue
        if open_ and tuple(row) == tuple(tables[-1].title):
            continue
        worded = comment or not any(map(cells.is_value, row))
        if open_ and len(row) == len(tables[-1].title) and not named:
            worded = worded and apart and len(row) > 1
        if not open_ and not worded and not cells.is_value(row[0]) and len(row) != len(title):
            worded = bool(re.search(r"[:=]|^\S+ \S+ \S", line)) and "\t" not in line  # as "Run: 7"
        if worded and (not open_ or apart or (named and len(row) > 1)):
            if open_ or named or not any(map(LENGTH.search, title)):
                title = row
            open_ = False
        else:
            if not open_:
                tables.append(_Table(number, title, row, options))
            tables[-1].add(number, line, row)
            open_ = True
        apart = False
        if len(tables) > 1000:
            raise UsageError(f"line {number}: too many sections for a table of lengths")
    return tables
