"""Prefix hashes: a tree code for sequential reassembly."""

import attrs
from numpy.random import Generator

from tornbench import Channel, Code, Scheme, Unsupported, parameter
from tornbench_schemes.reassembly.code import (
    Check,
    ReassemblyCode,
    refuse_if_hopeless,
    steps_parameter,
    unique_parameter,
)
from tornbench_schemes.reassembly.search import HASH


@attrs.frozen
class PrefixHash(Scheme):
    """Single check bits, evenly spread, each a hash of everything before it.

    A wrong fragment survives each check with probability 1/2, and a wrong word survives the `tail`
    bits at the end with probability 2^−tail.

    >>> import numpy as np, tornbench
    >>> channel, rng = tornbench.get_channel("breaks:t=3"), np.random.default_rng(0)
    >>> code = PrefixHash().design(64, 8, channel, rng)
    >>> code.decode(channel.transmit(code.encode([1, 1, 0, 1, 0, 0, 0, 1]), rng)).tolist()
    [1, 1, 0, 1, 0, 0, 0, 1]
    """

    name = "prefix-hash"
    palette = 6

    tail: int = parameter(16, "check bits at the end", low=1, high=2**16)
    steps: int = steps_parameter()
    unique: bool = unique_parameter()

    def design(self, n: int, k: int, channel: Channel, rng: Generator) -> Code:
        if k >= n:
            raise Unsupported(f"{k} message bits leave no room for a check in {n}")
        tail = min(self.tail, n - k)
        singles, body = n - k - tail, n - tail
        ends = [(i + 1) * body // (singles + 1) for i in range(singles)]
        checks = [Check(start=0, end=end, size=1, kind=HASH) for end in ends]
        checks.append(Check(start=0, end=body, size=tail, kind=HASH))
        return ReassemblyCode(n, k, checks, rng, self.steps, self.unique)

    def tuned(self, n: int, channel: Channel) -> Scheme:
        refuse_if_hopeless(n, channel, self.steps)
        return self
