"""The search, against error curves that are known exactly."""

import attrs
import numpy as np
import pytest

import tornbench
from curves import SMOOTH, curves, last_easy, search
from helpers import toy_run
from tornbench.engine.measuring.search import SEARCH_TRIALS

SEEDS = 200
# The mean k that 0.1.0 confirmed over these seeds, at a target of 1% on 5000 trials.
BEFORE = {"normal": 1742.7, "steep": 3889.7, "exponential": 704.1, "slow slope": 576.3}


def outcomes(curve, target, trials, seeds=SEEDS):
    found = [search(curve, seed, target, trials)[0] for seed in range(seeds)]
    return found, np.array([outcome.passed.point.k if outcome.passed else 0 for outcome in found])


@pytest.mark.parametrize(("target", "trials"), [(0.01, 5000), (0.1, 200)])
@pytest.mark.parametrize("name", curves(0.01))
def test_a_rate_is_rarely_too_high_and_almost_never_far_too_low(name, target, trials):
    curve = curves(target)[name]
    found, sizes = outcomes(curve, target, trials)
    assert np.mean((sizes > 0) & (curve[sizes] > target)) <= 0.05
    assert np.mean(sizes < last_easy(curve, target)) <= 0.01
    assert np.mean([bool(o.missed) and curve[o.missed] <= target for o in found]) <= 0.05
    assert all(o.missed is None or o.missed > k for o, k in zip(found, sizes, strict=True))
    if name in SMOOTH and target == 0.01:
        assert curve[round(sizes.mean())] >= 0.95 * curve[round(BEFORE[name])]


@pytest.mark.parametrize("name", ["long shelf", "shelf everywhere"])
def test_a_shelf_just_under_the_target_is_confirmed_or_called_undecided(name):
    found, sizes = outcomes(curves(0.01)[name], 0.01, 5000, 100)
    assert all(k > 2500 or outcome.undecided for outcome, k in zip(found, sizes, strict=True))


@pytest.mark.parametrize("target", [0.001, 0.3, 0.8])
def test_other_targets_end_close_under_the_best_k(target):
    for name in ("normal", "steep", "exponential", "cliff", "perfect"):
        curve = curves(target)[name]
        best = np.flatnonzero(curve <= target)[-1]
        found, sizes = outcomes(curve, target, round(50 / min(target, 0.025)), 20)
        assert (sizes > best).sum() <= 2 and best - np.median(sizes) <= 41
        assert (sizes == best).all() or name in SMOOTH
        assert sum(bool(outcome.undecided) for outcome in found) <= 1


def test_confirmations_use_trials_that_nothing_else_has():
    retried = 0
    for seed in range(40):
        _, asked = search(curves(0.01)["exponential"], seed, 0.01, 5000)
        fresh = [count.ledger.trials for count in asked if count.metrics]
        assert all(c.ledger.trials.start >= SEARCH_TRIALS for c in asked if not c.metrics)
        later = [*fresh[1:], range(SEARCH_TRIALS, 0)]
        assert all(a.stop <= b.start for a, b in zip(fresh, later, strict=True))
        retried += len(fresh) > 1
    assert retried


@pytest.mark.parametrize(
    ("scheme", "point", "least"),
    [
        ("nested-vt", {"alpha": 0.2}, 0.273),
        ("interleaved-pilot", {"alpha": 0.3, "target_fer": 0.1, "trials": 200}, 0.13),
        ("greedy-revelation", {"alpha": 0.05, "target_fer": 0.1}, 0.8),
        ("greedy-revelation", {"alpha": 0, "target_fer": 0.1}, 0.906),
    ],
)
def test_rates_that_once_collapsed(scheme, point, least):
    (row,) = tornbench.compare(scheme, n=256, jobs=0, **point)
    assert least <= row.rate < (row.rate_high or 1)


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
