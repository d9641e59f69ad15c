"""Nested hash checks (after Jiao and others)."""

import attrs
from numpy.random import Generator

from tornbench import Channel, Code, Scheme, parameter
from tornbench_schemes.reassembly.code import ReassemblyCode
from tornbench_schemes.reassembly.nesting import Nested, Shape
from tornbench_schemes.reassembly.search import HASH

_LAST_CHECK = 16  # further bits that "auto" leaves for the outermost block


@attrs.frozen
class NestedHash(Nested):
    """Nested blocks, each followed by a few bits of its hash.

    The outermost block's hash takes all the bits that are left.

    >>> import tornbench
    >>> NestedHash().sized(2016, 1900, tornbench.get_channel("torn-paper:alpha=0.05"))
    NestedHash(section=53, branching=6, layers=3, steps=1000000, unique=False, check=2)
    """

    name = "nested-hash"
    palette = 5

    check: int = parameter(2, "hash bits after each block", low=1, high=2**16)

    def design(self, n: int, k: int, channel: Channel, rng: Generator) -> Code:
        *inner, outermost = self._fit(n, k).checks(lambda _: self.check, HASH)
        checks = [*inner, outermost._replace(size=n - outermost.end)]
        return ReassemblyCode(n, k, checks, rng, self.steps, self.unique)

    def sized(self, n: int, k: int, channel: Channel) -> Scheme:
        return attrs.evolve(self, **self._fit(n, k)._asdict())

    def _fit(self, n: int, k: int) -> Shape:
        return self._shape(n, k, lambda _: self.check, _LAST_CHECK)
