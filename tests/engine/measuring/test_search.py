"""The search, against error curves that are known exactly."""

import math
import zlib
from itertools import pairwise

import attrs
import numpy as np
import pytest

import tornbench
from helpers import toy_run
from studies import known_curves
from studies.known_curves import MARGIN, K, covers, curves, last_easy, search
from tornbench.engine.measuring.guarantees import lowest_miss
from tornbench.engine.measuring.sampler import FIRST_PROBE
from tornbench.engine.trials.batch import Batch

SEEDS = 100  # studies/intervals.py runs more
SMOOTH = ("normal", "steep", "exponential", "slow slope")
# The mean k that 0.1.0 confirmed, at a target of 1% on 5000 trials.
BEFORE = {"normal": 1742.7, "steep": 3889.7, "exponential": 704.1, "slow slope": 576.3}


def searches(curve, target, trials, seeds=SEEDS):
    found = [search(curve, seed, target, trials) for seed in range(seeds)]
    return found, np.array([each.best for each in found])


@pytest.mark.parametrize("name", curves(0.01))
def test_the_rate_keeps_its_guarantees_and_the_interval_covers(name):
    target = 0.01
    curve = curves(target)[name]
    # Coverage is lowest on these, so that few runs could miss the limit by chance.
    is_near_the_limit = "shelf" in name or "over the target" in name
    found, sizes = searches(curve, target, 5000, 2 * SEEDS if is_near_the_limit else SEEDS)
    assert np.mean((sizes > 0) & (curve[sizes] > target)) <= 0.05
    assert np.mean(sizes < last_easy(curve, target)) <= 0.01
    misses = [lowest_miss(each.sampler.curve, each.best, target) for each in found]
    assert np.mean([bool(k) and curve[k] <= target for k in misses]) <= 0.05
    assert np.mean([covers(curve, target, each.estimate) for each in found]) >= 0.92
    if name in SMOOTH:
        assert np.interp(sizes.mean(), K, curve) >= 0.8 * np.interp(BEFORE[name], K, curve)
    if name == "normal":  # an interval that always covers is no use unless it is narrow
        assert np.median([each.estimate.margin for each in found]) < MARGIN


@pytest.mark.parametrize(
    ("target", "trials"), [(0.001, 50000), (0.1, 200), (0.3, 2000), (0.8, 2000)]
)
def test_other_targets_end_close_under_the_best_k(target, trials):
    for name in ("normal", "steep", "exponential", "wall", "perfect"):
        curve = curves(target)[name]
        best = np.flatnonzero(curve <= target)[-1]
        found, sizes = searches(curve, target, trials, 12)
        assert (sizes > best).sum() <= 2 and (sizes >= last_easy(curve, target)).all()
        assert (sizes == best).all() or name in SMOOTH
        assert sum(covers(curve, target, each.estimate) for each in found) >= 10


def test_trials_that_chose_a_size_do_not_show_it_to_be_near_the_limit(monkeypatch):
    """Until the first confirmation, bad luck puts a wall at 2000. The true one is at 3000."""
    confirmed = []

    def answer(steps, curve, seed):
        for count in steps:
            span = count.ledger.trials
            if span.start < FIRST_PROBE:
                confirmed.append(count.point.k)
            fails = count.point.k > (3000 if confirmed else 2000)
            count.ledger.add(Batch(span.start, bytes([fails]) * len(span)))

    monkeypatch.setattr(known_curves, "_answer", answer)
    assert search(None, 0, 0.01, 5000).best == 3000
    assert confirmed[0] == 2000


def test_a_floor_that_is_all_but_easy_is_crossed_and_not_measured_without_end(monkeypatch):
    monkeypatch.setattr("tornbench.engine.measuring.search.LONGEST_SHORT_CODE", 0)
    target, trials = 0.1, 100  # as for long words of DNA
    curve = np.minimum(0.27 * target + curves(target)["steep"], 1)
    found, sizes = searches(curve, target, trials, 40)
    assert np.mean([each.sampler.curve.spent for each in found]) < 50 * trials
    assert np.median(sizes) > 0.95 * np.flatnonzero(curve <= target)[-1]


def test_no_two_counts_share_a_trial():
    retried = 0
    for seed in range(20):
        asked = search(curves(0.01)["exponential"], seed, 0.01, 5000).sampler.counts
        used = sorted((count.ledger.trials.start, count.ledger.counts.trials) for count in asked)
        assert all(first + trials <= later for (first, trials), (later, _) in pairwise(used))
        retried += sum(bool(count.metrics) for count in asked) > 1
    assert retried


@attrs.frozen
class Slope(tornbench.Scheme):
    """Loses a message with the chance exp((k − edge) / 12), which is 10% at k = edge − 27.6."""

    name = "slope"
    edge: int = 200
    floor: float = 0.0

    def design(self, n, k, channel, rng):
        return Losing(n, k, max(self.floor, math.exp((k - self.edge) / 12)))


@attrs.frozen
class Losing(tornbench.Code):
    n: int
    k: int
    chance: float

    def encode(self, message):
        return np.resize(message, self.n)

    def decode(self, fragments):
        luck = zlib.crc32(fragments.bits[: self.k].tobytes()) / 2**32
        return None if luck < self.chance else fragments.bits[: self.k]


POINT = {"n": 256, "alpha": 0, "target_fer": 0.1, "trials": 300, "jobs": 0}


def margin(row):
    return max(
        row.rate_estimate - row.rate_estimate_low, row.rate_estimate_high - row.rate_estimate
    )


def test_precision_narrows_the_estimate_and_resumes_from_a_store(tmp_path):
    store = tmp_path / "store.db"
    (rough,) = tornbench.compare(Slope(), precision=0.05, store=store, **POINT)
    (fine,) = tornbench.compare(Slope(), precision=0.008, store=store, **POINT)
    assert margin(fine) <= 0.008 < margin(rough) <= 0.05
    assert fine.rate_estimate_low <= (200 + 12 * math.log(0.1)) / 256 <= fine.rate_estimate_high
    assert (fine.rate, fine.rate_high, fine.trials) == (rough.rate, rough.rate_high, rough.trials)
    assert fine.rate <= fine.rate_estimate < fine.rate_high

    (afresh,) = tornbench.compare(Slope(), precision=0.008, **POINT)
    assert afresh.rate_estimate == fine.rate_estimate
    tornbench.compare(Slope(), precision=0.05, store=store, **POINT)
    assert [row.rate_estimate for row in tornbench.load_results(store)] == [fine.rate_estimate]


def test_close_neighbours_get_more_trials_and_others_do_not():
    alone = {edge: tornbench.compare(Slope(edge), **POINT)[0] for edge in (100, 198, 200)}
    together = tornbench.compare([Slope(edge) for edge in alone], **POINT)
    far, *close = sorted(together, key=lambda row: row.rate_estimate)
    assert far.rate_estimate == alone[100].rate_estimate
    assert max(map(margin, close)) < min(margin(alone[198]), margin(alone[200]))
    assert {row.rate for row in together} == {row.rate for row in alone.values()}


def test_a_long_shelf_just_under_the_target_is_called_undecided():
    rows = tornbench.compare(Slope(floor=0.098), seed=range(5), **POINT)
    assert sum("would tell more" in (row.undecided or "") for row in rows) >= 3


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


@pytest.mark.parametrize(
    ("served", "best"),
    [
        (range(8, 801, 8), 800),
        ([900], 900),
        ([3], 3),
        (range(100, 1000, 100), 900),
        (range(70, 999, 70), 980),
        ([4, 11, 26, 57, 120, 247, 502], 502),
        (range(32, 1000, 32), 992),
    ],
)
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
    assert row.rate_estimate_low == row.rate_estimate == row.rate_estimate_high == best / 1000
    assert toy_run(Picky(), n=1000, rate=0.999)[0].status == "unsupported: not this k"


@pytest.mark.parametrize("step", [32, 100])
def test_the_estimate_is_a_size_that_the_scheme_serves(step):
    @attrs.frozen
    class Stepped(tornbench.Scheme):
        name = "stepped"

        def design(self, n, k, channel, rng):
            if k % step:
                raise tornbench.Unsupported("not this k")
            return Losing(n, k, chance=min(1, 0.1 * 2 ** ((k - 435) / 8)))

    (row,) = tornbench.compare(Stepped(), n=1000, alpha=0, target_fer=0.1, precision=0.002, jobs=0)
    best = 435 // step * step / 1000
    assert row.rate == row.rate_estimate_low == row.rate_estimate == row.rate_estimate_high == best


def test_sizes_that_are_declined_are_not_tried_one_by_one():
    asked = []

    @attrs.frozen
    class Small(tornbench.Scheme):
        name = "small"

        def design(self, n, k, channel, rng):
            asked.append(k)
            if k > 100:
                raise tornbench.Unsupported("too many bits")
            return Losing(n, k, chance=0)

    (row,) = tornbench.compare(Small(), n=4096, alpha=0, target_fer=0.2, jobs=0)
    assert row.k == 100
    assert 0 < len(asked) < 1000


@pytest.mark.parametrize("trouble", ["fails", "declines"])
@pytest.mark.parametrize(
    ("bad", "last"), [(range(41, 80), 100), (range(1, 90), 110), (range(5, 70), 128)]
)
def test_a_bad_stretch_of_sizes_does_not_hide_those_above(trouble, bad, last):
    @attrs.frozen
    class Gapped(tornbench.Scheme):
        name = "gapped"

        def design(self, n, k, channel, rng):
            if k in bad and trouble == "declines":
                raise tornbench.Unsupported("not this k")
            return Losing(n, k, chance=k in bad or k > last)

    (row,) = tornbench.compare(Gapped(), n=128, alpha=0, target_fer=0.05, jobs=0)
    assert row.k == last == row.rate_estimate * 128


def test_a_curve_that_falls_again_keeps_the_guarantees():
    curve = curves(0.01)["normal"][np.where(K < 2600, np.minimum(2 * K, 4096), K - 1700)]
    found, sizes = searches(curve, 0.01, 5000)
    assert sizes.min() > 3300 and np.mean(curve[sizes] > 0.01) <= 0.05
    assert np.mean([covers(curve, 0.01, each.estimate) for each in found]) >= 0.9


def test_a_crash_far_above_the_crossing_leaves_the_rate(caplog):
    @attrs.frozen
    class Fragile(tornbench.Scheme):
        name = "fragile"

        def design(self, n, k, channel, rng):
            return Losing(n, k, chance=k > 30) if k < 100 else 1 / 0

    (row,) = tornbench.compare(Fragile(), n=128, alpha=0, target_fer=0.05, jobs=0)
    assert row.k == 30 and "was not tried from k = 104 on: ZeroDivisionError" in caplog.text
