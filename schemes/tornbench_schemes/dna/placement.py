"""Places contigs on the strands, by the pilots and by what is placed already.

The second bit of every `spacing`-th base is a pilot. Each round indexes the pilots among the bases
that are still unknown, so contigs too short for the whole word can be placed in its holes.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tornbench import Bits
from tornbench.coding import kernel
from tornbench_schemes.dna.assembly import Contigs
from tornbench_schemes.dna.kmers import Ints

_WINDOW = 30  # pilots in a key of the index
_SHORTEST = 24  # bases of a piece worth placing
_ROUNDS = 2
_MOST_CANDIDATES = 48  # for one window, which keeps the time near-linear
_JUNK = 0.05  # the odds that a leftover piece lies in no hole
_LIKELY = 0.7  # the probability at which a piece is placed
_DROP = 14.0  # bits that an alignment may lose before it ends


class Sheet(NamedTuple):
    """`beliefs` has the log-ratio P(0) / P(1) of both bits of each base."""

    beliefs: NDArray[np.float32]
    pilots: Bits
    spacing: int
    strand: int


def place(
    contigs: Contigs, pilots: Bits, spacing: int, strand: int, bases: int
) -> NDArray[np.float32]:
    """Return the beliefs about each bit of the word."""
    sheet = Sheet(np.zeros((bases, 2), np.float32), pilots, spacing, strand)
    pieces = np.column_stack([contigs.edges[:-1], contigs.edges[1:]])
    for turn in range(_ROUNDS):
        index = _index(sheet)
        index.sort()
        longest_first = pieces[np.argsort(pieces[:, 0] - pieces[:, 1], kind="stable")]
        pieces = _round(contigs, longest_first, sheet, index, _JUNK if turn else _JUNK / 5)
    return sheet.beliefs.ravel()


@kernel
def _index(sheet: Sheet) -> Ints:
    """Return the window that starts at each pilot near an unknown base, and then its number."""
    index, count, window = np.empty(sheet.pilots.size, np.int64), 0, 0
    for p in range(sheet.pilots.size - 1, -1, -1):
        window = window >> 1 | np.int64(sheet.pilots[p]) << _WINDOW - 1  # type: ignore[assignment]
        ahead = min(p * sheet.spacing + _SHORTEST * 3 // 4, len(sheet.beliefs) - 1)
        if sheet.beliefs[ahead, 0] == 0 and sheet.beliefs[ahead, 1] == 0:
            index[count], count = window << 32 | p, count + 1
    return index[:count]


@kernel
def _round(contigs: Contigs, pieces: Ints, sheet: Sheet, index: Ints, junk: float) -> Ints:
    """Place what can be placed, and return the pieces that are left, as ranges of the contigs."""
    left = np.empty((contigs.bases.size // _SHORTEST + 1, 2), np.int64)
    waiting, count = [(pieces[i, 0], pieces[i, 1]) for i in range(len(pieces) - 1, -1, -1)], 0
    while waiting:
        first, end = waiting.pop()
        size = end - first
        if size < _SHORTEST:
            continue
        # The weight of its lying nowhere, against a likelihood ratio of 1 for each place.
        doubt = junk * 2 * index.size * sheet.spacing * max(1 - size / sheet.strand, 0.05)
        ratio, others, turned, shift, low, high = _likeliest(contigs, first, end, sheet, index)
        chance = ratio / (ratio + others + doubt + 1e-9)
        if chance < _LIKELY:
            left[count, 0], left[count, 1], count = first, end, count + 1
            continue
        most = math.log(2 / max(1 - chance, 1e-4))
        for i in range(low, high):
            at = end - 1 - i if turned else first + i
            # Near a cut, the alignment may have ended too late.
            edge = min(i - low if low else size, high - 1 - i if high < size else size)
            for bit in range(2):
                sure = min(contigs.sureness[at, bit], most, 0.3 + edge / sheet.spacing)
                sign = 1.0 - 2.0 * (contigs.bases[at] >> 1 - bit & 1 ^ turned)
                total = sheet.beliefs[shift + i, bit] + sign * sure
                sheet.beliefs[shift + i, bit] = min(max(total, -10.0), 10.0)
        low, high = (size - high, size - low) if turned else (low, high)
        waiting.append((first, first + low))
        waiting.append((first + high, end))
    return left[:count]


@kernel
def _likeliest(
    contigs: Contigs, first: int, end: int, sheet: Sheet, index: Ints
) -> tuple[float, float, int, int, int, int]:
    """Return the best likelihood ratio, the sum of the others, and the best alignment."""
    size, spacing, bits = end - first, sheet.spacing, math.log2(index.size + 1)
    best, others, found = 0.0, 0.0, (0, -(1 << 40), 0, 0)
    width = min(size // spacing, int(bits) + 1, _WINDOW)
    if index.size >> width > _MOST_CANDIDATES:
        return best, others, found[0], found[1], found[2], found[3]
    spare = size - width * spacing
    tries = 1 + min(-(-spare // 40), 4)
    for attempt in range(tries):
        rest = 0.0
        for turned in range(2):
            for phase in range(spacing):
                anchor, window = spare * attempt // max(tries - 1, 1) + phase, 0
                for j in range(width):
                    i = anchor + j * spacing
                    window = 2 * window + (
                        contigs.bases[end - 1 - i if turned else first + i] & 1 ^ turned
                    )
                at = np.searchsorted(index, window << 32 + _WINDOW - width)
                while at < index.size and index[at] >> 32 + _WINDOW - width == window:
                    shift, at = (index[at] & 0xFFFFFFFF) * spacing - anchor, at + 1
                    if (turned, shift) == found[:2]:
                        continue
                    gain, low, high = _align(contigs, first, end, turned, shift, anchor, sheet)
                    ratio = 2.0 ** min(gain, 200.0)
                    rest += min(ratio, best)
                    if ratio > best:
                        best, found = ratio, (turned, shift, low, high)
        others = max(others, rest)
    return best, others, found[0], found[1], found[2], found[3]


@kernel
def _align(
    contigs: Contigs, first: int, end: int, turned: int, shift: int, anchor: int, sheet: Sheet
) -> tuple[float, int, int]:
    """Extend both ways from the anchor, within its strand. Stopping short of an end costs bits."""
    size, origin = end - first, (shift + anchor) // sheet.strand * sheet.strand
    limits = (
        max(origin - shift, 0),
        min(min(origin + sheet.strand, len(sheet.beliefs)) - shift, size),
    )
    total, low, high = 0.0, anchor, anchor
    for step in (1, -1):
        i = anchor if step > 0 else anchor - 1
        gain, best, stop = 0.0, 0.0, i
        while limits[0] <= i < limits[1] and gain > best - _DROP:
            at = end - 1 - i if turned else first + i
            base, position = contigs.bases[at] ^ 3 * turned, shift + i
            for bit in range(2):
                value, belief = base >> 1 - bit & 1, sheet.beliefs[position, bit]
                if bit and position % sheet.spacing == 0:
                    belief = 20.0 - 40.0 * sheet.pilots[position // sheet.spacing]
                sure = min(abs(belief), contigs.sureness[at, bit], 5.5)
                gain += min(sure / 4, 1.0) if value == (belief < 0) else -1.2 * sure
            i += step
            if gain > best:
                best, stop = gain, i
        beyond = size - i if step > 0 else i + 1  # bases that the alignment has not reached
        price = 0.0 if not beyond else min(2.0 * beyond, 9.0)
        if not limits[0] <= i < limits[1] and gain - price >= best - 9.0:
            total, stop = total + gain - price, i
        else:
            total += best - 9.0
        low, high = (low, stop) if step > 0 else (stop + 1, high)
    return total, low, high
