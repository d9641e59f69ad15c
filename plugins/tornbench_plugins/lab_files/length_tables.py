"""Counts the lengths in a list, or in a table of length and count.

What can be read in two ways is refused, since a misread table would give a wrong number.
"""

import csv
import functools
import re
import unicodedata
from collections import defaultdict
from fractions import Fraction

from tornbench import UsageError
from tornbench_plugins.lab_files.reads import Lines

_LONGEST = 2**31
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]{1,2})?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_LENGTH = re.compile(r"len|size|l[aä]nge|longueur|(?<![a-z])(bits?|bp|nt|bases)(?![a-z])", re.I)
_COUNT = re.compile(r"count|freq|number|reads|weight|share|prob|anzahl|^n$", re.I)
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)")  # not a spreadsheet's error value
_VALUE = re.compile(r"[+-]?[.,]?\d|#|(nan|inf|n/?a|null|\?)$", re.I)
_BASES = re.compile(r"(?<![a-z])(bp|nt|bases?|nucleotides?)(?![a-z])", re.I)


def count_table(lines: Lines, unit: str) -> dict[int, Fraction]:
    counts: dict[int, Fraction | int] = defaultdict(int)
    heading: tuple[int, list[str]] = (0, [])
    columns: list[int] = []
    first = width = 0
    split = False  # whether every row so far could be one number with a decimal or group comma
    for number, line in lines:
        cells = _cells(line)
        if not cells or (columns and _COMMENT.match(line)):
            continue
        try:
            if not columns:
                if _COMMENT.match(line) or not _is_data(cells, heading[1]):
                    if any(map(_LENGTH.search, cells)) or not any(map(_LENGTH.search, heading[1])):
                        heading = number, list(cells)
                    continue
                columns, first, width = _columns(len(cells), heading[1]), number, len(cells)
                split = width == 2 and len(heading[1]) != 2
            if len(cells) != width:
                raise UsageError(f"{len(cells)} columns, but line {first} has {width}")
            length = _length(cells[columns[0]])
            count = _number(cells[columns[1]], "count") if len(columns) > 1 else 1
        except UsageError as error:
            raise UsageError(f"line {number}: {error}") from None
        split = split and bool(re.fullmatch(r"[0-9]+,0[0-9]*|[0-9]{1,3},[0-9]{3}", line))
        if split and re.search(r",0[0-9]", line) and count:
            raise UsageError(f"line {number}: {line!r} may be one number: drop its comma")
        if length and count:
            counts[length] += count
        elif split:  # "150,0" is a length with a decimal comma, if no row has a count
            counts[-length] += 1
    if all(length < 0 for length in counts):
        counts = {-length: count for length, count in counts.items()}
    over_lengths = [heading[1][columns[0]]] if columns and len(heading[1]) == width else heading[1]
    if unit == "auto" and any(map(_BASES.search, over_lengths)):
        raise UsageError(f"line {heading[0]}: the lengths seem to be in bases: add unit=bases")
    scale = 2 if unit == "bases" else 1
    return {scale * length: Fraction(count) for length, count in counts.items() if length > 0}


@functools.lru_cache(4096)
def _cells(line: str) -> tuple[str, ...]:
    line = unicodedata.normalize("NFKC", line)
    bare = re.sub(r'"[^"]*"', "", line)
    separator = next((mark for mark in "\t;|" if mark in bare), None)
    if separator is None:
        spaced = "," not in bare or re.fullmatch(r"[\d.,]*\d +\d[\d.,]*", bare)
        separator = " " if spaced else ","
    try:
        row = next(csv.reader([line[:4096]], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        row = [line]
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return tuple(cells)


def _is_data(cells: tuple[str, ...], heading: list[str]) -> bool:
    """Tell the first row of data from a title, which starts with a word."""
    named = [i for i, cell in enumerate(heading) if _LENGTH.search(cell)]
    column = named[0] if named and len(heading) == len(cells) else 0
    cell = cells[column] or next(cell for cell in cells if cell)
    under_heading = named and len(heading) == len(cells) > 1 and any(map(_COUNT.search, heading))
    return bool(_VALUE.match(cell) or (under_heading and any(map(_NUMBER.fullmatch, cells))))


def _columns(width: int, heading: list[str]) -> list[int]:
    """Return the column of the lengths, and of the counts if there is one."""
    if width == 1:
        if len(heading) == 2 and re.fullmatch(r"counts?|freq\w*|share|weight", heading[1], re.I):
            raise UsageError(f"the column {heading[1]!r} is empty")
        return [0]
    if len(heading) == width:
        lengths = [i for i, cell in enumerate(heading) if _LENGTH.search(cell)]
        counts = [i for i, cell in enumerate(heading) if _COUNT.search(cell) and i not in lengths]
        if len(lengths) == 1 and len(counts) == 1:
            return lengths + counts
        if lengths and lengths[0] > 0 and not counts:  # a name or a row number comes first
            return lengths[:1]
        if width == 2 and counts == [0] and not lengths:
            return [1, 0]
    if width > 2:
        raise UsageError(f"{width} columns: head the ones to use 'length' and 'count'")
    return [0, 1]


@functools.lru_cache(4096)
def _length(cell: str) -> int:
    value = _number(cell, "length")
    if value.denominator != 1 or value > _LONGEST:
        raise UsageError(f"the length {cell!r} is not a whole number up to 2^31")
    return int(value)


def _number(cell: str, what: str) -> Fraction:
    if len(cell) > 40 or not _NUMBER.fullmatch(cell):
        raise UsageError(f"the {what} {cell[:40]!r} is not a number")
    if _GROUPED.fullmatch(cell) and (what == "length" or "," in cell or cell.endswith("000")):
        raise UsageError(f"{cell!r} may be thousands or a decimal: write it without the separator")
    value = Fraction(cell.replace(",", "."))
    if value < 0:
        raise UsageError(f"the {what} {cell} is negative")
    return value
