import statistics

import attrs
import numpy as np
import pytest

import tornbench
from helpers import toy_run


def test_shipped_metrics_agree_with_the_rows_counts():
    (row,) = toy_run("whole:guess=true", metrics=["frame-error", "undetected-error"])
    assert row["frame-error"] == row["undetected-error"] == row.fer > 0
    assert row["frame-error_high"] == row.fer_high
    assert row["rate-over-theory"] == 0.5 / 0.8
    assert row["rate-over-capacity"] == pytest.approx(0.5 * 2.718281828**0.06)
    assert toy_run(metrics="undetected-error")[0]["undetected-error"] == 0


def test_a_metric_may_leave_trials_out_and_what_is_unknown_is_none():
    (row,) = toy_run(channels="halves")
    assert row["pieces"] == pytest.approx(2 / 3) and row["rate-over-capacity"] is None
    assert toy_run(channels="torn-paper:p=0")[0]["pieces"] is None


class Values(tornbench.Metric):
    """The lower median of the numbers of fragments, from all of them."""

    name = "values"

    def measure(self, trial):
        return len(trial.fragments)

    def summarize(self, tally, point):
        return tornbench.Estimate(statistics.median_low(tally.values))


def test_counts_and_bit_errors_are_those_of_the_replayed_trials():
    point = {"n": 128, "alpha": 0.4, "k": 100, "jobs": 0}
    specs = ["count:name=steps", "count:name=steps,quantile=0.9", "count:name=turns"]
    (row,) = tornbench.run(
        "prefix-hash", trials=40, metrics=[*specs, "bit-error", Values()], **point
    )
    trials = [tornbench.replay(row.scheme, trial=t, **point).trial for t in range(40)]
    steps = sorted(trial.counts["steps"] for trial in trials)
    assert [row[spec] for spec in specs] == [pytest.approx(statistics.mean(steps)), steps[35], None]
    assert row["values"] == statistics.median_low(len(trial.fragments) for trial in trials)
    wrong = [50 if t.decoded is None else sum(t.decoded != t.message) for t in trials]
    assert row["bit-error"] == pytest.approx(sum(map(int, wrong)) / 4000) and row.fer > 0


def test_turbo_tiling_counts_the_turns_of_its_trace():
    replayed = tornbench.replay("turbo-tiling", n=256, alpha=0.3, rate=0.4, jobs=0)
    turns = [stage for stage in replayed.trace.stages if stage.label.startswith("turn")]
    assert replayed.trial.counts == {"turns": len(turns)}


def test_a_word_for_which_nothing_is_counted_has_a_count_of_zero():
    tally = attrs.evolve(tornbench.Tally.of([6, 6]), left_out=4)
    assert tornbench.get_metric("count:name=x").summarize(tally, None).value == 2


def intervals_hold(metric, draw, truth):
    rng = np.random.default_rng(0)
    found = [metric.summarize(tornbench.Tally.of(draw(rng)), None) for _ in range(400)]
    return np.mean([one.low <= truth <= one.high for one in found])


@pytest.mark.parametrize(
    ("spec", "draw", "truth"),
    [
        ("count:name=x,quantile=0.9", lambda rng: rng.exponential(size=80), -np.log(0.1)),
        ("bit-error", lambda rng: 0.5 * (rng.random(200) < 0.005), 0.0025),
        ("bit-error", lambda rng: rng.binomial(100, 0.01, 50) / 100, 0.01),
        ("decode-time", lambda rng: rng.normal(9, 1, 20).repeat(64), 9),  # 20 groups
    ],
)
def test_intervals_hold_the_truth(spec, draw, truth):
    assert intervals_hold(tornbench.get_metric(spec), draw, truth) > 0.925
