"""What the reassembly codes share: checks among the message bits, and a bounded search."""

from collections import Counter
from typing import Any

import numpy as np

from tornbench import Bits, Channel, Code, Fragments, Unsupported, count, parameter
from tornbench.coding import as_bits, as_fragments
from tornbench_schemes.reassembly.checks import CheckTable, fill_checks
from tornbench_schemes.reassembly.search import Pieces, search
from tornbench_schemes.sampling import remembered, sample_for_reassembly

_SAMPLED_WORDS = 64  # at most, to judge whether a channel is hopeless


def steps_parameter() -> Any:
    """Declare a scheme's `steps`."""
    return parameter(1_000_000, "fragments tried before the search gives up", low=1, high=2**40)


def unique_parameter() -> Any:
    """Declare a scheme's `unique`."""
    return parameter(False, "search on, and declare failure at a second valid order", keyword=True)


class ReassemblyCode(Code):
    """Fills the positions that are not check bits with the message, then with zeros.

    Args:
        k: The number of message bits.
        table: The checks, which also fix the length of the word.
        steps: The most fragments that the decoder tries.
        unique: Whether the decoder searches on, and fails if it finds a second word.
    """

    def __init__(self, k: int, table: CheckTable, steps: int, unique: bool) -> None:
        self.n = table.weights.size
        self.k = k
        self.table = table
        self.steps = int(steps)
        self.unique = unique
        self.data_positions = table.data_positions()

    def encode(self, message: Bits) -> Bits:
        """Spread the message over the data positions, and compute the check bits."""
        word = np.zeros(self.n, np.uint8)
        word[self.data_positions[: self.k]] = as_bits(message, "the message", self.k)
        fill_checks(word, self.table.checks, self.table.weights)
        return word

    def decode(self, fragments: Fragments) -> Bits | None:
        """Search for an order that passes the checks. It fails if any bit is missing."""
        fragments = as_fragments(fragments)
        if fragments.bits.size != self.n:
            return None
        word, steps_left = search(_longest_first(fragments), self.table, self.steps, self.unique)
        count("steps", self.steps - steps_left)
        if word.size == 0:
            return None
        data = word[self.data_positions]
        padding = data[self.k :]
        return None if padding.any() else data[: self.k]


def _longest_first(fragments: Fragments) -> Pieces:
    """Merge equal fragments. Ties go by content, so the order of arrival changes nothing."""
    copies = Counter(fragment.tobytes() for fragment in fragments if fragment.size)
    ordered = sorted(copies, key=lambda piece: (-len(piece), piece))
    return Pieces(
        bits=np.frombuffer(bytearray().join(ordered), np.uint8),
        lengths=np.array([len(piece) for piece in ordered]),
        copies=np.array([copies[piece] for piece in ordered]),
    )


@remembered
def refuse_if_hopeless(n: int, channel: Channel, steps: int) -> None:
    """Raise Unsupported if no sampled tear could be put together, whatever the rate."""
    counts = []
    for fragments in sample_for_reassembly(channel, n, _SAMPLED_WORDS):
        # Fragments of over log n bits are mostly distinct. Even a search that never turns back
        # tries half of the unused ones at each frontier, so about m²/4 for m of them. Refuse only
        # where the easiest tear takes twice the steps allowed.
        distinct = int((fragments.lengths > n.bit_length()).sum())
        if distinct**2 / 4 <= 2 * steps:
            return
        counts.append(len(fragments))
    typical = sum(counts) // len(counts)
    raise Unsupported(f"about {typical} fragments cannot be ordered in {steps} steps")
