"""Matches a code to the detector's transfer curve.

Inner checks are disjoint. If a share a_d of the bits is in checks of degree d, they turn the
detector's information x into y = Σ a_d·x^(d−1), at a cost of Σ a_d/d checks a bit. They must keep y
ahead of the curve until the outer checks can clear the unknown share (1 − x)(1 − y).
"""

import math

import numpy as np
from numpy.random import Generator

from tornbench import Channel
from tornbench.coding import Checks, sparse_checks
from tornbench_schemes.sampling import remembered
from tornbench_schemes.soft.transfer import Reals, Transfer, transfer

DEGREES = np.array([1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, math.inf])  # ∞: no check
_COSTS = np.append(1 / DEGREES, 1)  # a design is its shares a_d, then its outer checks a bit
_SAFETIES = (-2, 0, 1, 1.5, 2, 2.5, 3, 4, 6, 10, 20)
# These are fitted to measured error rates, as the beliefs are not quite erasures.
_MARGIN, _LEAST_MARGIN = 4.6, 0.003  # by which y stays ahead: in its deviations, and at any n
_SPREAD = 0.4  # the outer code clears this times √checks fewer bits than its reach
# Unknown bits that an outer check clears, and its price in inner checks: on a clean channel, and
# on one whose damage is at least _DAMAGED.
_REACH, _PRICE, _DAMAGED = (0.62, 0.85), (1.5, 1.35), 0.06


def parity_checks(
    n: int, count: int, channel: Channel, outer: float | None, rng: Generator
) -> Checks:
    """Return the safest design that has `count` checks."""
    designs = _designs(n, channel, outer)
    design = [np.interp(count / n, designs @ _COSTS, column) for column in designs.T]
    inner = _inner_checks(n, design[:-1], count - round(design[-1] * n), rng)
    left = count - (inner.first.size - 1)
    degrees = np.full(n, min(3, -(-left // 2)))
    degrees[inner.columns[inner.first[:-1][np.diff(inner.first) == 1]]] = 0  # the pilots
    return sparse_checks(degrees, left, rng, inner)


@remembered
def _designs(n: int, channel: Channel, outer: float | None) -> Reals:
    """Return ever safer and dearer designs, from no check at all to nothing but pilots."""
    curve, designs = transfer(n, channel), [np.eye(_COSTS.size)[-2]]
    for safety in _SAFETIES:
        design = _cheapest(n, curve, safety, outer)
        if designs[-1] @ _COSTS < design @ _COSTS < 1:
            designs.append(design)
    return np.array([*designs, np.eye(_COSTS.size)[0]])


def _cheapest(n: int, curve: Transfer, safety: float, outer: float | None) -> Reals:
    from scipy.optimize import linprog

    y, caution = np.linspace(0, 1, 100, endpoint=False) ** 1.3, max(safety, 0.5)
    x = curve.information(y, safety)
    margin = _LEAST_MARGIN + _MARGIN * caution * np.sqrt((y + 0.02) * (1 - y) / n)
    reach, price = (np.interp(curve.damage, (0, _DAMAGED), ends) for ends in (_REACH, _PRICE))
    needed = np.minimum(y + margin, 0.999)
    gives = np.where(np.isfinite(DEGREES), x[:, None] ** (np.minimum(DEGREES, 99) - 1), 0)

    def design(outer: float) -> Reals:
        live = (1 - x) * (1 - y) > reach * outer - _SPREAD * caution * math.sqrt(outer / n)
        shares = linprog(1 / DEGREES, -gives[live], -needed[live], [np.ones(DEGREES.size)], [1]).x
        return np.append(shares, outer)

    if outer is not None:
        return design(outer)
    least = min(((_SPREAD * caution / reach) ** 2 + 10) / n, 0.7)
    designs = map(design, np.geomspace(least, 0.7, 20))
    return min(designs, key=lambda found: found @ _COSTS + (price - 1) * found[-1])


def _inner_checks(n: int, shares: list[float], most: int, rng: Generator) -> Checks:
    """Spread the bits of each degree evenly along the word, and group them at random."""
    counts = np.diff(np.round(np.cumsum(n * np.array(shares) / DEGREES)).clip(0, most), prepend=0)
    pilots = ((np.arange(counts[0]) + 0.5) * n / max(counts[0], 1)).astype(int)
    rest = np.setdiff1d(np.arange(n), pilots)
    rest = rest[np.argsort(np.arange(rest.size) * (5**0.5 - 1) / 2 % 1)]
    columns, sizes = [pilots], [1] * pilots.size
    for degree, wanted in zip(DEGREES[1:-1].astype(int), counts[1:-1].astype(int), strict=True):
        count = min(wanted, rest.size // degree)
        columns.append(rng.permutation(rest[: count * degree]))
        rest, sizes = rest[count * degree :], sizes + [degree] * count
    return Checks.of(np.repeat(np.arange(len(sizes)), sizes), np.concatenate(columns), n)
