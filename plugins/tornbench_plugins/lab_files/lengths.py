"""What is asked of a file of lengths, and what is found in it."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

import attrs

Lines = Iterator[tuple[int, str]]
AUTO = "auto"


@attrs.frozen
class Options:
    unit: str = AUTO
    length: str = AUTO
    count: str = AUTO
    rows: str = AUTO
    table: int = 0


@attrs.frozen
class Lengths:
    """How often each length occurs, where it was read from, and whether the file says bases."""

    counts: Mapping[int, Fraction | int]
    source: str
    bases: bool = False
