"""Error curves that are known exactly, and the search run against them."""

import types
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.stats import norm

from tornbench.engine.measuring.crossing import Crossing
from tornbench.engine.measuring.estimator import USUAL_PRECISION, Estimator
from tornbench.engine.measuring.requests import Count, Steps
from tornbench.engine.measuring.sampler import Sampler
from tornbench.engine.measuring.search import Search
from tornbench.engine.trials.batch import Batch
from tornbench.engine.trials.ledger import Ledger

Curve = NDArray[np.float64]  # the error rate at each k, from 0 to N

N = 4096
K = np.arange(N + 1)
MARGIN = USUAL_PRECISION * N
BUDGET = 8  # times the trials of a confirmation, as `compare` has it at this length


def curves(target: float) -> dict[str, Curve]:
    """Return each curve's error rate by k."""

    def steps(*pairs: tuple[int, float]) -> Curve:
        """Each pair is the last k of a step, and its error rate."""
        return np.select([last >= K for last, _ in pairs], [fer for _, fer in pairs], 1.0)

    def joined(*points: tuple[int, float]) -> Any:
        """Each point is a k, and its error rate as a multiple of the target."""
        sizes, shares = zip(*points, strict=True)
        return target * np.exp(np.interp(K, sizes, np.log(shares)))

    normal = norm.cdf((K - 2000) / 100)
    found = {
        "normal": normal,
        "steep": norm.cdf((K - 3900) / 4),
        "gentle": norm.cdf((K - 2500) / 400),
        "exponential": 2 ** ((K - 1000) / 40),
        "floor under the target": 0.5 * target + normal,
        "slow slope": 4 * target * K / N,
        "slow slope, then a jump": joined((0, 0.3), (2000, 0.75), (2060, 100)),
        "shelf in a slope": joined((1700, 0.01), (1900, 1.2), (2000, 1.4), (2150, 100)),
        "low shelf in a slope": joined((1700, 0.01), (1900, 1.05), (2000, 1.15), (2150, 100)),
        "jagged": normal * 2 ** (K % 32 / 16 - 1),
        "wall": steps((1234, 0)),
        "steps": steps((700, 0), (1500, 0.2 * target), (2200, 1.5 * target), (3000, 5 * target)),
        "easy shelf": steps((500, 0), (2500, 0.24 * target), (3000, 2 * target)),
        "long shelf": steps((600, 0), (3000, 0.9 * target)),
        "shelf over the target": steps((600, 0), (3000, 1.01 * target)),
        "floor over the target": steps((3000, 1.01 * target)),
        "perfect": steps((N, 0)),
    }
    return {name: np.minimum(curve, 1) for name, curve in found.items()}


class Searched(NamedTuple):
    """The size that a search confirmed, or 0, with its estimate and all its counts."""

    best: int
    estimate: Crossing
    sampler: Sampler


def search(curve: Curve, seed: int, target: float, trials: int) -> Searched:
    """Run a search, and sharpen its estimate as `compare` would."""

    def request(k: int, span: range, errors: int, confirming: bool) -> Count:
        point: Any = types.SimpleNamespace(k=k)
        metrics: Any = [None] if confirming else []
        return Count(point, Ledger(span, errors), metrics)

    never_declined: Any = None
    sampler = Sampler(request, never_declined, N)
    found = Search(sampler, N, target, trials)
    _answer(found.run(), curve, seed)
    estimator = Estimator(sampler, N, target, found.best)
    _answer(estimator.sharpen(MARGIN, BUDGET * trials), curve, seed)
    return Searched(found.best, estimator.estimate(), sampler)


def _answer(steps: Steps[Any], curve: Curve, seed: int) -> None:
    """Fill in each count that is asked for."""
    for count in steps:
        assert isinstance(count, Count)
        span = count.ledger.trials
        failed = _luck(seed, span) < curve[count.point.k]
        count.ledger.add(Batch(span.start, failed.tobytes()))


def _luck(seed: int, trials: range) -> NDArray[np.float64]:
    """Return a uniform number for each trial. Like a real tear, it is the same at every k."""
    stream = np.random.PCG64(seed)
    stream.advance(trials.start)
    return np.random.Generator(stream).random(len(trials))


def last_easy(curve: Curve, target: float) -> int:
    """Return the highest k up to which the error rate stays under a quarter of the target."""
    return int(np.argmax(np.append(curve[1:], 1) >= target / 4))


def covers(curve: Curve, target: float, estimate: Crossing) -> bool:
    """Say whether the interval holds a k that meets the target, where the next one does not."""
    meets = np.append(True, curve[1:] <= target)
    crossings = np.flatnonzero(meets & ~np.append(meets[1:], False))
    return bool(((estimate.low <= crossings) & (crossings <= estimate.high)).any())
