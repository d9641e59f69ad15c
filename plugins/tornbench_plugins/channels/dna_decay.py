"""The decay challenge of Gimpel, Stark, Heckel and Grass (bioRxiv 2024.07.04.602085)."""

import attrs
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tornbench import Bits, Channel, Fragments, UsageError, parameter
from tornbench.coding import as_bits, kernel

Ints = NDArray[np.int64]
Reals = NDArray[np.float64]

# fmt: off
# The chance that a base (row) becomes another (column), in the order A, C, G, T.
_COPYING = 4 * 0.001635 * np.array([
    [0, 0.0147, 0.3028, 0.0630], [0.0150, 0, 0.0071, 0.0975],
    [0.0975, 0.0071, 0, 0.0150], [0.0630, 0.3028, 0.0147, 0],
])
_READING = 4 * 0.0018115 * np.array([
    [0, 0.0029, 0.2065, 0.1684], [0.0246, 0, 0.0139, 0.1594],
    [0.1761, 0.0184, 0, 0.0377], [0.0203, 0.1060, 0.0657, 0],
])
_DELETION_LENGTHS = np.cumsum([
    0.8602, 0.0612, 0.0178, 0.0111, 0.0083, 0.0072, 0.0062, 0.0054,
    0.0048, 0.0041, 0.0037, 0.0030, 0.0023, 0.0020, 0.0016, 0.0010,
])
# fmt: on
_DELETION = 0.0005695
_FRAGILITY = 4 * np.array([0.3902, 0.0488, 0.4878, 0.0732])
_SYNTHESISED = 100  # molecules a strand, before sampling
_MOST_BASES = 2**32


@attrs.frozen
class DnaDecay(Channel):
    """DNA strands that are sampled, copied with errors, broken by age, and sequenced.

    Each read is a fragment of either direction, with a tail of 6 to 8 bases, each C or T.

    >>> len(DnaDecay().transmit(np.ones(1200, np.uint8), np.random.default_rng(0)))
    60
    """

    name = "dna-decay"
    why_no_bound = "it is not known for overlapping reads"

    strand: int = parameter(300, "bases in a strand", low=20, high=10**6)
    copies: float = parameter(10.0, "molecules stored, for each strand", low=0, high=10**4)
    depth: float = parameter(30.0, "reads, for each strand", low=0, high=10**4)
    breakage: float = parameter(0.023, "mean chance that a base breaks", low=0, high=0.5)
    bias: float = parameter(0.3, "σ of the strands' lognormal abundance", low=0, high=10)

    def strand_length(self) -> int:
        return self.strand

    def validate(self, n: int) -> None:
        if n / 2 * max(self.copies, self.depth / 2) > _MOST_BASES:
            raise UsageError(f"so many copies or reads of {n // 2} bases do not fit in memory")

    def transmit(self, codeword: Bits, rng: Generator) -> Fragments:
        word = np.append(as_bits(codeword, "the codeword"), np.uint8(0))
        bases = 2 * word[:-1:2] + word[1::2]
        count = -(-bases.size // self.strand)
        weights = rng.lognormal(0, self.bias, count)
        made = rng.multinomial(_SYNTHESISED * count, weights / weights.sum())
        stored = rng.multinomial(round(self.copies * count), made / made.sum())
        pool, ends = _age(bases, self.strand, stored, self.breakage * _FRAGILITY, rng)
        if ends.size == 1:
            return Fragments()
        drawn = rng.integers(0, ends.size - 1, round(self.depth * count))
        return Fragments.from_buffer(_sequence(pool, ends, drawn, rng), 2 * np.diff(ends)[drawn])


@kernel
def _substitute(bases: Bits, chances: Reals, rng: Generator) -> None:
    most = 0.008  # over any row's sum
    at = rng.geometric(most) - 1
    while at < bases.size:
        left = rng.random() * most
        for other in range(4):
            left -= chances[bases[at], other]
            if left < 0:
                bases[at] = other
                break
        at += rng.geometric(most)


@kernel
def _age(
    bases: Bits, strand: int, stored: Ints, breaks: Reals, rng: Generator
) -> tuple[Bits, Ints]:
    """Return the fragments that survive, end to end, and their edges."""
    pool = np.empty(stored.sum() * strand * 3, np.uint8)  # both directions, and tails
    ends, count = np.zeros(stored.sum() * (strand // 10 + 2) + 1, np.int64), 0
    molecule = np.empty(strand, np.uint8)
    for s in range(stored.size):
        original = bases[s * strand : (s + 1) * strand]
        for _ in range(stored[s]):
            size, at, deletion = 0, 0, rng.geometric(_DELETION) - 1
            while at < original.size:
                if at == deletion:
                    at += 1 + np.searchsorted(_DELETION_LENGTHS[:-1], rng.random())  # type: ignore[assignment]
                    deletion = at + rng.geometric(_DELETION) - 1
                else:
                    molecule[size], size, at = original[at], size + 1, at + 1
            _substitute(molecule[:size], _COPYING, rng)
            for reverse in range(2):
                length = 0
                for i in range(size + 1):
                    base = (
                        0 if i == size else 3 - molecule[size - 1 - i] if reverse else molecule[i]
                    )
                    if i < size and rng.random() >= breaks[base]:
                        pool[ends[count] + length], length = base, length + 1
                        continue
                    if length > 19 and rng.random() * 80 < length - 19:
                        for _ in range(6 + int(3 * rng.random())):
                            pool[ends[count] + length] = 1 + 2 * (rng.random() < 0.5)
                            length += 1
                        ends[count + 1], count = ends[count] + length, count + 1
                    length = 0
    return pool, ends[: count + 1]


@kernel
def _sequence(pool: Bits, ends: Ints, drawn: Ints, rng: Generator) -> Bits:
    bits, at = np.empty(2 * (ends[drawn + 1] - ends[drawn]).sum(), np.uint8), 0
    bases = bits[bits.size // 2 :]
    for f in drawn:
        for i in range(ends[f], ends[f + 1]):
            bases[at], at = pool[i], at + 1
    _substitute(bases, _COPYING, rng)
    _substitute(bases, _READING, rng)
    for i in range(bases.size):
        bits[2 * i], bits[2 * i + 1] = bases[i] >> 1, bases[i] & 1
    return bits
