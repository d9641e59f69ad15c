"""The detector's transfer curve: its information x on a bit, when a share y of all is known."""

import attrs
import numpy as np
from numpy.typing import NDArray

from tornbench import Channel
from tornbench.coding import TilingDetector
from tornbench_schemes.sampling import entropy, flip_probability, random_bits, remembered, sample

Reals = NDArray[np.float64]

KNOWN = np.array(
    [0, 0.015, 0.03, 0.05, 0.08, 0.11, 0.15, 0.2, 0.25, 0.31, 0.38, 0.46, 0.56, 0.7, 0.85, 1]
)


@attrs.frozen(eq=False)
class Transfer:
    """The curve varies with the tear. On the scale arcsin √x, its lower half is about normal."""

    middle: Reals
    deviation: Reals
    damage: float  # the share of the information that flips and loss take

    def information(self, known: Reals, safety: float) -> Reals:
        """Return the curve of a tear that is `safety` deviations worse than the usual one."""
        angle = np.clip(self.middle - safety * self.deviation, 0, np.pi / 2)
        curve: Reals = np.interp(known, KNOWN, np.maximum.accumulate(np.sin(angle) ** 2))
        return curve


@remembered
def transfer(n: int, channel: Channel) -> Transfer:
    flip, rng, curves = flip_probability(n, channel), np.random.default_rng(0), []
    received = 0
    for word, fragments in sample(channel, n, lambda rng: random_bits(n, rng), 2**19, 300):
        detector, signs = TilingDetector(fragments, n, flip), 1 - 2 * word.astype(np.float32)
        turn, curve = rng.random(n), []
        for share in np.minimum(KNOWN, 0.96):
            for _ in range(2):
                gained = detector.update(20 * signs * (turn < share), 2) * signs
            unknown = gained[turn >= min(share, turn.max())].astype(float)
            curve.append(1 - np.log2(1 + np.exp(-unknown)).mean())
        curves.append(curve)
        received += fragments.bits.size
    angles = np.arcsin(np.sqrt(np.clip(curves, 0, 1)))
    damage = 1 - (1 - entropy(flip)) * received / (n * len(curves))
    middle = np.median(angles, axis=0)
    if len(angles) < 60:  # long words, whose curves are symmetric
        return Transfer(angles.mean(axis=0), angles.std(axis=0, ddof=1), damage)
    return Transfer(middle, np.sqrt(2 * (np.minimum(angles - middle, 0) ** 2).mean(axis=0)), damage)
