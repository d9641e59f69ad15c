"""Matches the parity checks of turbo tiling to the detector's transfer curve.

The decoder is modelled as if every bit were either known or erased. The detector turns a known
share y into information x, along the curve that `transfer` measures. The checks turn x back into y.

*Inner checks* are disjoint, and a check's *degree* is its number of bits. One of degree d tells a
bit when the other d − 1 are known. So if a share a_d of the bits is in checks of degree d, they
give back y = Σ a_d·x^(d−1), at a cost of Σ a_d/d checks a bit. A check of degree 1 is a *pilot*.

Decoding goes on as long as the inner checks give back more than the y that the detector took. They
must keep ahead by a margin until the *outer checks*, an LDPC code, can clear the share
(1 − x)(1 − y) that is still unknown. For a given number of outer checks all this is linear in the
a_d, so a linear programme finds the cheapest shares.

A *design* is the shares and the number of outer checks. Its *safety* is the number of standard
deviations by which a tear may be worse than usual and still be decoded. The cheapest design is
found once for each of several safeties. A code blends the two whose costs lie either side of its
own number of checks.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from tornbench import Channel
from tornbench.coding import Checks, sparse_checks
from tornbench_schemes.sampling import entropy, flip_probability, remembered
from tornbench_schemes.soft.beliefs import Ints, Reals
from tornbench_schemes.soft.checked_code import ldpc_degree
from tornbench_schemes.soft.transfer import Transfer, transfer

_PILOT = 1
_NO_CHECK = math.inf  # the degree for bits in no inner check: it costs nothing, and tells nothing
_GROUP_DEGREES = (2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64)
_DEGREES = np.array([_PILOT, *_GROUP_DEGREES, _NO_CHECK])

# The grids that are searched. Finer ones would take more linear programmes, or larger ones.
_SAFETIES = (-2, 0, 1, 1.5, 2, 2.5, 3, 4, 6, 10, 20)
# The shares y lie closest where decoding starts. Processors differ in the last digit of a power.
_KNOWN_SHARES = (np.linspace(0, 1, 100, endpoint=False) ** 1.3).round(9)
_OUTER_CHOICES = 20
_MOST_OUTER = 0.7  # checks a bit
_FEWEST_OUTER = 10  # checks, beyond those that clear nothing for their shortness

# The rest is empirical, and fitted to measured error rates, as the beliefs are not quite erasures.
_LEAST_CAUTION = 0.5  # margins grow with the safety, but are never less than at this one
_MARGIN = 4.6  # by which y stays ahead, in its standard deviations, for each unit of caution
_LEAST_MARGIN = 0.003  # added at any n
_EXTRA_KNOWN = 0.02  # added to y in its variance, which would otherwise vanish at the start
_MOST_NEEDED = 0.999  # of y with its margin. Pilots give 1, so the programme has a solution.
_SHORTFALL = 0.4  # m outer checks clear this times √m bits too few, for each unit of caution
# Each pair is for a clean channel, and for one with this much damage or more. Between, it is mixed.
_DAMAGES = (0, 0.06)
_CLEARED = (0.62, 0.85)  # unknown bits that an outer check clears
_OUTER_PRICE = (1.5, 1.35)  # inner checks that an outer one counts for, in choosing how many
_BAD_WORD = 3  # standard deviations over the mean share that is lost, or flipped
_OUTER_FOR_FLIPS = 1.5  # checks for each bit of information that flips take

_GOLDEN_RATIO = (5**0.5 - 1) / 2  # its multiples modulo 1 are spread evenly

_COSTS = np.append(1 / _DEGREES, 1)  # checks for a unit of each entry of `_Design.as_vector`


class _Claim(NamedTuple):
    """The most of all the checks that one kind of damage may claim as outer ones.

    It is `share` while the order of the fragments takes under `light` of the information, and
    falls to nothing at `heavy`.
    """

    share: float
    light: float
    heavy: float

    def at(self, cost_of_order: float) -> float:
        return float(np.interp(cost_of_order, (self.light, self.heavy), (self.share, 0)))


_MOST_FOR_LOSS = _Claim(share=0.45, light=0.16, heavy=0.27)  # empirical, as is the next
_MOST_FOR_FLIPS = _Claim(share=0.6, light=0.025, heavy=0.075)


class _Design(NamedTuple):
    shares: Reals  # a_d, for each of _DEGREES
    outer: float  # outer checks a bit

    @classmethod
    def of_one_degree(cls, degree: float) -> "_Design":
        return cls(shares=np.equal(_DEGREES, degree).astype(float), outer=0.0)

    def as_vector(self) -> Reals:
        return np.append(self.shares, self.outer)

    @property
    def cost(self) -> float:
        """All the checks, for each bit of the word."""
        return float(self.as_vector() @ _COSTS)


def parity_checks(
    n: int, count: int, channel: Channel, outer: float | None, rng: Generator
) -> Checks:
    """Draw the checks of the safest design that has `count` of them.

    Args:
        n: The length of the word.
        count: The number of checks, inner and outer together.
        channel: The channel whose transfer curve they are matched to.
        outer: The outer checks a bit to design for, or None to choose.
        rng: Draws the bits of each check.

    Returns:
        The inner checks, and then the outer ones.
    """
    design = _blend(_designs(n, channel, outer), count / n)
    if outer is None and design.outer < (least := _outer_for_damage(n, count, channel)):
        design = _blend(_designs(n, channel, least), count / n)
    inner = _inner_checks(n, design.shares, count - round(design.outer * n), rng)
    inner_degrees = np.diff(inner.first)
    outer_count = count - inner_degrees.size

    pilots = inner.columns[inner.first[:-1][inner_degrees == _PILOT]]
    outer_checks_of_bit = np.full(n, ldpc_degree(outer_count))
    outer_checks_of_bit[pilots] = 0  # they are known already
    return sparse_checks(outer_checks_of_bit, outer_count, rng, inner)


def _outer_for_damage(n: int, count: int, channel: Channel) -> float:
    """Return the fewest outer checks a bit on a channel that loses fragments or flips bits.

    Only they can fill in a lost fragment, or find a flip. The transfer curve makes too little of a
    rare, bad word: one whose long fragment is lost, or that has several flips where most have one.
    But where tearing is heavy, the inner checks cannot be spared.
    """
    curve = transfer(n, channel)
    information = np.trapezoid(curve.information(_KNOWN_SHARES, safety=0), _KNOWN_SHARES)
    cost_of_order = float(1 - information / max(1 - curve.damage, information, _LEAST_MARGIN))
    checks = count / n

    lost = curve.lost.mean() + _BAD_WORD * curve.lost.std()
    for_loss = min(lost, checks * _MOST_FOR_LOSS.at(cost_of_order))

    flip = flip_probability(n, channel)
    flipped = min(flip + _BAD_WORD * math.sqrt(flip / n), 0.5)
    for_flips = min(_OUTER_FOR_FLIPS * entropy(flipped), checks * _MOST_FOR_FLIPS.at(cost_of_order))
    return float(max(for_loss, for_flips))


def _blend(designs: Sequence[_Design], cost: float) -> _Design:
    """Interpolate between designs of rising cost."""
    vectors = np.array([design.as_vector() for design in designs])
    costs = vectors @ _COSTS
    *shares, outer = (np.interp(cost, costs, entries) for entries in vectors.T)
    return _Design(np.array(shares), float(outer))


@remembered
def _designs(n: int, channel: Channel, outer: float | None) -> Sequence[_Design]:
    """Return ever safer and dearer designs, from no check at all to nothing but pilots."""
    curve = transfer(n, channel)
    all_pilots = _Design.of_one_degree(_PILOT)
    designs = [_Design.of_one_degree(_NO_CHECK)]
    for safety in _SAFETIES:
        programme = _Programme(n, curve, safety)
        design = programme.best_design() if outer is None else programme.cheapest_with(outer)
        if designs[-1].cost < design.cost < all_pilots.cost:
            designs.append(design)
    return (*designs, all_pilots)


class _Programme:
    """The linear programme for one safety, with a constraint for each of `_KNOWN_SHARES`."""

    def __init__(self, n: int, curve: Transfer, safety: float) -> None:
        caution = max(safety, _LEAST_CAUTION)
        self._n = n
        self._shortfall = _SHORTFALL * caution
        self._cleared = np.interp(curve.damage, _DAMAGES, _CLEARED)
        self._outer_price = np.interp(curve.damage, _DAMAGES, _OUTER_PRICE)

        y = _KNOWN_SHARES
        x = curve.information(y, safety)
        deviation = np.sqrt((y + _EXTRA_KNOWN) * (1 - y) / n)
        margin = _LEAST_MARGIN + _MARGIN * caution * deviation
        self._needed = np.minimum(y + margin, _MOST_NEEDED)
        self._given_by_degree = np.where(_DEGREES == _NO_CHECK, 0, x[:, None] ** (_DEGREES - 1))
        self._unknown = (1 - x) * (1 - y)

    def cheapest_with(self, outer: float) -> _Design:
        """Return the design with the fewest inner checks, given the outer checks a bit."""
        from scipy.optimize import linprog

        clearable = self._cleared * outer - self._shortfall * math.sqrt(outer / self._n)
        unfinished = self._unknown > clearable
        solution = linprog(
            c=1 / _DEGREES,
            A_ub=-self._given_by_degree[unfinished],  # negated, to say given ≥ needed
            b_ub=-self._needed[unfinished],
            A_eq=[np.ones(_DEGREES.size)],  # the shares add up to 1
            b_eq=[1],
        )
        return _Design(solution.x, outer)

    def best_design(self) -> _Design:
        """Choose the number of outer checks too."""
        clearing_nothing = (self._shortfall / self._cleared) ** 2  # checks: `clearable` is 0 here
        least = min((clearing_nothing + _FEWEST_OUTER) / self._n, _MOST_OUTER)
        outers = np.geomspace(least, _MOST_OUTER, _OUTER_CHOICES)
        return min((self.cheapest_with(outer) for outer in outers), key=self._price)

    def _price(self, design: _Design) -> float:
        return float(design.cost + (self._outer_price - 1) * design.outer)


def _inner_checks(n: int, shares: Reals, most: int, rng: Generator) -> Checks:
    """Spread the bits of each degree evenly along the word, and group them at random."""
    pilot_count, *group_counts, _ = _counts_by_degree(n, shares, most)
    pilots = ((np.arange(pilot_count) + 0.5) * n / max(pilot_count, 1)).astype(int)
    free = _evenly_ordered(np.setdiff1d(np.arange(n), pilots))
    columns = [pilots]
    degrees = [_PILOT] * pilots.size
    for degree, wanted in zip(_GROUP_DEGREES, group_counts, strict=True):
        count = min(wanted, free.size // degree)
        taken, free = np.split(free, [count * degree])
        columns.append(rng.permutation(taken))
        degrees += [degree] * count
    rows = np.repeat(np.arange(len(degrees)), degrees)
    return Checks.of(rows, np.concatenate(columns), n)


def _counts_by_degree(n: int, shares: Reals, most: int) -> Ints:
    """Return whole numbers of checks, `most` at most. Rounding their running total keeps it."""
    running_totals = np.round(np.cumsum(n * shares / _DEGREES)).clip(0, most)
    return np.diff(running_totals, prepend=0).astype(np.int64)


def _evenly_ordered(positions: Ints) -> Ints:
    """Reorder rising positions, so that any run of the result is spread evenly over them."""
    return positions[np.argsort(np.arange(positions.size) * _GOLDEN_RATIO % 1)]
