"""A channel that draws fragment lengths from a measured distribution."""

import functools
import hashlib
import math
from pathlib import Path
from typing import Literal

import attrs
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tornbench import parameter
from tornbench_plugins.channels import damage
from tornbench_plugins.lab_files.length_files import read_lengths
from tornbench_plugins.lab_files.lengths import Options


@attrs.frozen(slots=False)
class MeasuredTornPaper(damage.Damaging):
    """Draws lengths independently from a file's; the last fragment is cut short at the word's end.

    The capacity formula is E[max(ℓ − log n, 0)] / E[ℓ]. The file is read once, and the
    distribution then stands for it: two files that give the same one are the same channel.
    """

    name = "measured-torn-paper"
    capacity_label = "capacity formula at this n"

    file: str | Path = parameter(help="a list or table of lengths, or reads", identity=False)
    unit: Literal["auto", "bits", "bases"] = parameter(
        "auto", "auto is bases where the file shows it, or else bits", identity=False
    )
    length: int | str = parameter(
        "auto", "its column of lengths, by name or number", identity=False
    )
    count: int | str = parameter("auto", "its column of counts, or none", identity=False)
    rows: str = parameter("auto", "keep the rows that have this cell, or all", identity=False)
    table: int = parameter(0, "which table of several, from 1", low=0, identity=False)
    loss: float = damage.loss_parameter()
    min_length: int = damage.min_length_parameter()
    flip: float = damage.flip_parameter()
    _histogram: bytes = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        options = Options(self.unit, str(self.length), str(self.count), self.rows, self.table)
        counts = read_lengths(Path(self.file), options)
        lengths, total = sorted(counts), sum(counts.values())
        table = np.array([lengths, [float(counts[length] / total) for length in lengths]])
        object.__setattr__(self, "_histogram", table.tobytes())

    @functools.cached_property
    def _table(self) -> tuple[NDArray[np.int64], NDArray[np.float64], NDArray[np.float64], float]:
        lengths, shares = np.frombuffer(self._histogram).reshape(2, -1)
        return lengths.astype(np.int64), shares, shares.cumsum()[:-1], float(lengths @ shares)

    def _cuts(self, n: int, rng: Generator) -> NDArray[np.int64]:
        lengths, _, steps, mean = self._table
        cuts = np.zeros(1, np.int64)
        while cuts[-1] < n:
            drawn = lengths[steps.searchsorted(rng.random(int(1.1 * n / mean) + 16), "right")]
            cuts = np.concatenate([cuts, cuts[-1] + drawn.cumsum()])
        return cuts[1 : cuts.searchsorted(n)]

    def capacity(self, n: int) -> float | None:
        lengths, shares, _, mean = self._table
        useful = np.maximum(lengths - math.log2(n), 0) * (lengths >= self.min_length)
        return None if self.flip else (1 - self.loss) * float(useful @ shares) / mean

    def caveat(self) -> str:
        lengths, _, _, mean = self._table
        return (
            f"Fragments have {lengths[0]} to {lengths[-1]} bits, {mean:.1f} on average "
            f"(distribution {hashlib.sha256(self._histogram).hexdigest()[:8]})."
        )
