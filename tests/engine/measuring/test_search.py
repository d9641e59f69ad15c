"""The search, against error curves that are known exactly."""

import attrs
import numpy as np
import pytest
from scipy.stats import norm

import tornbench
from helpers import toy_run
from tornbench.engine.measuring.search import SEARCH_TRIALS, Probe, Search
from tornbench.engine.trials.ledger import Counts

N = 4096
CURVES = {
    "normal": lambda k: norm.cdf((k - 2000) / 100),
    "steep": lambda k: norm.cdf((k - 3900) / 4),
    "exponential": lambda k: min(1, 2 ** ((k - 1000) / 40)),
    "cliff": lambda k: float(k > 1234),
    "terrace": lambda k: 0 if k <= 700 else 0.2 if k <= 3000 else 1,
    "perfect": lambda k: 0,
}


def search(curve, seed, target=0.01, trials=5000):
    rng, asked = np.random.default_rng(seed), []

    def probe(k, span, limit, confirming):
        asked.append((span, confirming))
        errors = np.flatnonzero(rng.random(len(span)) < curve(k))[:limit]
        return Probe(k, Counts(errors[-1] + 1 if len(errors) == limit else len(span), len(errors)))
        yield

    with pytest.raises(StopIteration) as stop:
        next(Search(probe, N, target, trials).run(N))
    return stop.value.value, asked


@pytest.mark.parametrize("target", [0.01, 0.3, 0.8])
@pytest.mark.parametrize("name", CURVES)
def test_it_ends_close_under_the_best_k(name, target):
    curve = CURVES[name]
    best = max(k for k in range(1, N + 1) if curve(k) <= target)
    found = np.array([search(curve, seed, target)[0].k for seed in range(30)])
    assert (found > best).sum() <= 2
    assert best - np.median(found) <= 0.01 * N and best - found.min() <= 0.025 * N
    if name in ("cliff", "perfect"):
        assert (found == best).all()


def test_an_error_floor_over_the_target_passes_at_most_one_time_in_twenty():
    passed = [search(lambda k: 0.0101 + (k > 3000), seed)[0] for seed in range(300)]
    assert sum(found is not None for found in passed) <= 15


def test_confirmations_use_trials_that_nothing_else_has():
    retried = 0
    for seed in range(40):
        _, asked = search(CURVES["exponential"], seed)
        fresh = [span for span, confirming in asked if confirming]
        assert all(span.start >= SEARCH_TRIALS for span, confirming in asked if not confirming)
        assert all(
            a.stop <= b.start
            for a, b in zip(fresh, [*fresh[1:], range(SEARCH_TRIALS, 0)], strict=True)
        )
        retried += len(fresh) > 1
    assert retried


@pytest.mark.parametrize(("served", "best"), [(range(8, 801, 8), 800), ([900], 900), ([3], 3)])
def test_a_scheme_that_serves_only_some_k(served, best):
    class Code(tornbench.Code):
        def __init__(self, k):
            self.k = k

        def encode(self, message):
            return np.resize(message, 1000)

        def decode(self, fragments):
            return fragments.bits[: self.k]

    @attrs.frozen
    class Picky(tornbench.Scheme):
        name = "picky"

        def design(self, n, k, channel, rng):
            if k not in served:
                raise tornbench.Unsupported("not this k")
            return Code(k)

    (row,) = tornbench.compare(Picky(), n=1000, alpha=0, target_fer=0.2, jobs=0)
    assert row.k == best
    assert toy_run(Picky(), n=1000, rate=0.999)[0].status == "unsupported: not this k"
