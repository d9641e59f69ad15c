"""Splits a line of a table into cells, and reads the numbers in them."""

import csv
import functools
import re
import unicodedata
from fractions import Fraction

from tornbench import UsageError

_LONGEST = 2**31
NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]{1,2})?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_BIN = re.compile(
    r"([\[(]?)([0-9]{1,10}) ?(?:-|–|\.\.|to|:|(?<=[0-9]), ?(?=.*[\])]$)) ?([0-9]{1,10})([\])]?)"
)
_UNREAD = re.compile(r"[<>≤≥]=? ?\d+|\d+ ?\+|#.*|nan|inf|n/?a|null|\?", re.I)


@functools.lru_cache(4096)
def split(line: str) -> tuple[str, ...]:
    line = unicodedata.normalize("NFKC", line).strip(" ")
    bare = re.sub(r'"[^"]*"', "", line)
    separator = next((mark for mark in "\t;|" if mark in bare), None)
    if separator is None:
        spaced = "," not in bare or re.fullmatch(r"[\d.,]*\d +\d[\d.,]*", bare)
        separator = " " if spaced else ","
    try:
        row = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        row = [line]
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return tuple(cells)


def is_value(cell: str) -> bool:
    """Say whether a cell holds a number, a bin, or what a program wrote in place of one."""
    return bool(NUMBER.fullmatch(cell) or _BIN.fullmatch(cell) or _UNREAD.fullmatch(cell))


@functools.lru_cache(4096)
def length_bin(cell: str) -> tuple[int, int]:
    """Return the least and the greatest length that a cell stands for."""
    if found := _BIN.fullmatch(cell):
        low, high = int(found[2]) + (found[1] == "("), int(found[3]) - (found[4] == ")")
        if not low <= high <= _LONGEST:
            raise UsageError(f"the bin {cell!r} is empty, or goes past 2^31")
        return low, high
    if re.fullmatch(r"[<>≤≥]=? ?\d+|\d+ ?\+", cell):
        raise UsageError(f"the bin {cell!r} is open: give it both ends")
    value = number(cell, "length")
    if value.denominator != 1 or value > _LONGEST:
        raise UsageError(f"the length {cell!r} is not a whole number up to 2^31")
    return int(value), int(value)


def number(cell: str, what: str) -> Fraction:
    if len(cell) > 40 or not NUMBER.fullmatch(cell):
        raise UsageError(f"the {what} {cell[:40]!r} is not a number")
    if _GROUPED.fullmatch(cell) and (what == "length" or "," in cell or cell.endswith("000")):
        raise UsageError(f"{cell!r} may be thousands or a decimal: write it without the separator")
    value = Fraction(cell.replace(",", "."))
    if value < 0:
        raise UsageError(f"the {what} {cell} is negative")
    return value
