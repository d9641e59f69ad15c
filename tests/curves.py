"""Error curves that are known exactly, and the search run against them."""

import types

import numpy as np
from scipy.stats import norm

from tornbench.engine.measuring.requests import Count
from tornbench.engine.measuring.search import Search
from tornbench.engine.trials.batch import Batch
from tornbench.engine.trials.ledger import Ledger

N = 4096
K = np.arange(N + 1)
SMOOTH = ("normal", "steep", "exponential", "slow slope")


def curves(target):
    """Return each curve's error rate by k."""

    def steps(*pairs):
        return np.select([last >= K for last, _ in pairs], [fer for _, fer in pairs], 1.0)

    found = {
        "normal": norm.cdf((K - 2000) / 100),
        "steep": norm.cdf((K - 3900) / 4),
        "exponential": 2 ** ((K - 1000) / 40),
        "slow slope": 4 * target * K / N,
        "cliff": steps((1234, 0)),
        "steps": steps((700, 0), (1500, 0.2 * target), (2200, 1.5 * target), (3000, 5 * target)),
        "easy shelf": steps((500, 0), (2500, 0.24 * target), (3000, 2 * target)),
        "long shelf": steps((600, 0), (3000, 0.9 * target)),
        "shelf everywhere": steps((N, 0.9 * target)),
        "shelf over the target": steps((600, 0), (3000, 1.01 * target)),
        "floor over the target": steps((3000, 1.01 * target)),
        "perfect": steps((N, 0)),
    }
    return {name: np.minimum(curve, 1) for name, curve in found.items()}


def search(curve, seed, target, trials):
    """Return the outcome, and each request that the search made."""
    rng, asked = np.random.default_rng(seed), []

    def request(k, span, errors, confirming):
        asked.append(Count(types.SimpleNamespace(k=k), Ledger(span, errors), [None] * confirming))
        return asked[-1]

    steps = Search(request, None, N, target, trials).run(N)
    try:
        while count := steps.send(None):
            if free := count.ledger.unclaimed():
                failed = rng.random(len(free)) < curve[count.point.k]
                count.ledger.add(Batch(free.start, failed.tobytes()))
    except StopIteration as stop:
        return stop.value, asked


def last_easy(curve, target):
    """The highest k up to which the error rate stays under a quarter of the target."""
    return int(np.argmax(np.append(curve[1:], 1) >= target / 4))
