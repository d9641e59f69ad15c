"""What the reassembly codes share: checks among the message bits, and a bounded search."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from tornbench import Bits, Channel, Code, Fragments, Unsupported, parameter
from tornbench.coding import as_bits
from tornbench_schemes.reassembly.search import (
    END,
    KIND,
    SIZE,
    VT,
    fill_checks,
    running_sums,
    search,
)
from tornbench_schemes.sampling import random_bits, remembered, sample


class Check(NamedTuple):
    """The block from `start` to `end`, followed by `size` bits that it determines."""

    start: int
    end: int
    size: int
    kind: int
    after: int = -1  # the check that ends where the block starts, if any


def steps_parameter() -> Any:
    return parameter(1_000_000, "fragments tried before the search gives up", low=1, high=2**40)


def unique_parameter() -> Any:
    return parameter(False, "search on, and declare failure at a second valid order", keyword=True)


class ReassemblyCode(Code):
    """Fills the positions that are not checks with the message, then with zeros."""

    def __init__(
        self, n: int, k: int, checks: Sequence[Check], rng: Generator, steps: int, unique: bool
    ) -> None:
        self.n, self.k, self.steps, self.unique = n, k, int(steps), unique
        self.checks, self.salt = np.array(checks, np.int64), int(rng.integers(2**62))
        edges = np.zeros(n + 1, np.int64)
        edges[self.checks[:, END]] += 1
        edges[self.checks[:, END] + self.checks[:, SIZE]] -= 1
        self.data_positions = np.flatnonzero(edges.cumsum()[:n] == 0)
        if self.checks[0, KIND] == VT:
            self.weights = np.arange(1, n + 1)
        else:  # a polynomial hash modulo 2^64
            factors = np.full(n, 8 * int(rng.integers(2**59)) + 5)
            factors[0] = 1
            self.weights = factors.cumprod()

    def encode(self, message: Bits) -> Bits:
        word = np.zeros(self.n, np.uint8)
        word[self.data_positions[: self.k]] = as_bits(message, "the message", self.k)
        fill_checks(word, self.checks, self.weights, self.salt)
        return word

    def decode(self, fragments: Fragments) -> Bits | None:
        copies = Counter(
            as_bits(piece, "a fragment").tobytes() for piece in fragments if len(piece)
        )
        if sum(len(piece) * count for piece, count in copies.items()) != self.n:
            return None
        order = sorted(copies, key=lambda piece: (-len(piece), piece))
        bits = np.frombuffer(bytearray().join(order), np.uint8)
        lengths = np.array([len(piece) for piece in order])
        offsets = lengths.cumsum() - lengths
        counts = [copies[piece] for piece in order]
        pieces = np.column_stack([offsets, offsets + np.arange(len(order)), lengths, counts])
        sums, word = running_sums(bits, lengths, self.weights), np.empty(self.n, np.uint8)
        tables = (self.checks, self.weights, self.salt)
        if not search(bits, pieces, sums, *tables, self.steps, self.unique, word):
            return None
        data = word[self.data_positions]
        return None if data[self.k :].any() else data[: self.k]


@remembered
def refuse_if_hopeless(n: int, channel: Channel, steps: int) -> None:
    """Raise Unsupported if no sampled tear could be put together, whatever the rate."""
    tears = [f for _, f in sample(channel, n, lambda rng: random_bits(n, rng), 2**18, 64)]
    whole = [fragments for fragments in tears if fragments.bits.size == n]
    if not whole:
        raise Unsupported("reassembly needs every fragment, and this channel loses some")
    # Even a search that never turns back tries a quarter of all pairs of distinct fragments.
    fewest = min(int((fragments.lengths > n.bit_length()).sum()) for fragments in whole)
    if fewest**2 > 8 * steps:
        typical = sum(map(len, whole)) // len(whole)
        raise Unsupported(f"about {typical} fragments cannot be ordered in {steps} steps")
