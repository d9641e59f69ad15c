"""The nesting of blocks: sections, then `branching` neighbouring codewords at each layer."""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import attrs

from tornbench import Channel, Scheme, Unsupported, parameter
from tornbench_schemes.reassembly.code import (
    Check,
    refuse_if_hopeless,
    steps_parameter,
    unique_parameter,
)

Size = Callable[[int], int]  # the check bits of a block of a given length


class Shape(NamedTuple):
    section: int
    branching: int
    layers: int

    @property
    def sections(self) -> int:
        return int(self.branching ** (self.layers - 1))

    def length(self, size: Size) -> int:
        length = self.section + size(self.section)
        for _ in range(self.layers - 1):
            length = length * self.branching + size(length * self.branching)
        return length

    def checks(self, size: Size, kind: int) -> list[Check]:
        checks: list[Check] = []

        def block(layer: int, start: int) -> int:
            after, end = len(checks) - 1, start + (self.section if layer == 1 else 0)
            for _ in range(self.branching if layer > 1 else 0):
                end = block(layer - 1, end)
            checks.append(Check(start, end, size(end - start), kind, after))
            return end + size(end - start)

        block(self.layers, 0)
        return checks


@attrs.frozen
class Nested(Scheme):
    section: int | Literal["auto"] = parameter("auto", "message bits a section", low=1, high=2**24)
    branching: int | Literal["auto"] = parameter("auto", "codewords a block", low=2, high=2**16)
    layers: int | Literal["auto"] = parameter("auto", "layers of checks", low=1, high=24)
    steps: int = steps_parameter()
    unique: bool = unique_parameter()

    def tuned(self, n: int, channel: Channel) -> Scheme:
        refuse_if_hopeless(n, channel, self.steps)
        return self

    def _shape(self, n: int, k: int, size: Size, spare: int = 0) -> Shape:
        """Return the shape with most sections that fits k bits in n, if it can with `spare`."""
        fitting = [shape for shape in self._shapes(n, k) if shape.length(size) <= n]
        if not fitting:
            raise Unsupported(f"no nesting with these parameters fits {k} message bits in {n}")

        def merit(shape: Shape) -> tuple[int, ...]:
            left = min(spare, n - shape.length(size))
            return left, -(-k // shape.section), -shape.sections, shape.layers, -shape.branching

        return max(fitting, key=merit)

    def _shapes(self, n: int, k: int) -> Iterator[Shape]:
        for layers in range(1, 13) if self.layers == "auto" else [self.layers]:
            for branching in range(2, 17) if self.branching == "auto" else [self.branching]:
                sections = branching ** (layers - 1)
                section = max(1, -(-k // sections)) if self.section == "auto" else self.section
                if sections <= n and section * sections >= k:
                    yield Shape(section, branching, layers)
