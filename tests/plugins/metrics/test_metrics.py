import pytest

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
