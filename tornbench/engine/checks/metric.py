"""The checks of a metric."""

import math

import numpy as np

from tornbench.core.interfaces.fragments import Fragments
from tornbench.core.interfaces.metric import Point, Trial
from tornbench.core.statistics import Tally
from tornbench.engine.checks import inputs
from tornbench.engine.checks.findings import Check, Examiner, Fault
from tornbench.engine.identity.packing import Packed
from tornbench.engine.measuring.tasks import summary
from tornbench.engine.trials.batch import measured
from tornbench.engine.trials.streams import channel_stream, message_bits

MEASURES = Check(
    "measures every outcome",
    "Return a finite number or None, also when decoded is None or no fragment arrives.",
)
FIXED_BY_TRIAL = Check(
    "values are fixed by the trial",
    "Work the value out from the trial alone, and keep no state between calls.",
)
KEEPS_TRIAL = Check("leaves the trial alone", "Copy an array before you write to it.")
SUMMARIZES = Check(
    "summarizes", "Return an Estimate, with None for what is unknown, also when tally.count is 0."
)

_SEED = 0
_ANY_RATE = 0.7  # stands in for a theoretical rate and a capacity


def examine_metric(
    examiner: Examiner, metric: Packed, scheme: Packed, channel: Packed, n: int
) -> None:
    if not examiner.passes(MEASURES, _values, metric, n):
        return
    values = examiner.value
    examiner.passes(FIXED_BY_TRIAL, _measures_alike, metric, n, values)
    examiner.passes(KEEPS_TRIAL, _keeps_trial, metric, n)
    examiner.passes(SUMMARIZES, _summarizes, metric, scheme, channel, n, values)


def _trials(n: int) -> dict[str, Trial]:
    """Make up a trial of each sort, by its description."""
    correct, wrong, declared, empty = (_correct_trial(n, number) for number in range(4))
    declared = declared._replace(decoded=None, correct=False)
    return {
        "a correct trial": correct,
        "a trial with a wrong message": wrong._replace(decoded=1 - wrong.message, correct=False),
        "a trial whose `decoded` is None": declared,
        "a trial with no fragments": empty._replace(
            fragments=Fragments(), decoded=None, correct=False
        ),
    }


def _correct_trial(n: int, number: int) -> Trial:
    message = message_bits(_SEED, n, n // 2, number)
    codeword = message_bits(_SEED, n, n, number)
    cut_count = number + 3  # a few, and not the same in every trial
    cuts = np.arange(1, n, n // cut_count + 1)
    return Trial(
        message=message,
        codeword=codeword,
        fragments=Fragments.cut(codeword, cuts, channel_stream(_SEED, n, number)),
        decoded=message.copy(),
        correct=True,
        encode_seconds=1e-4,
        transmit_seconds=2e-5,
        decode_seconds=1e-3,
    )


def _measure(metric: Packed, what: str, trial: Trial) -> float:
    inputs.note("measure", f"{what}, at n = {trial.codeword.size} and k = {trial.message.size}")
    return measured(metric.open(), trial)


def _values(metric: Packed, n: int) -> list[float]:
    return [_measure(metric, what, trial) for what, trial in _trials(n).items()]


def _measures_alike(metric: Packed, n: int, values: list[float]) -> None:
    """Measure backwards, to show any state kept between calls."""
    for (what, trial), before in reversed(list(zip(_trials(n).items(), values, strict=True))):
        now = _measure(metric, what, trial)
        if not np.array_equal(now, before, equal_nan=True):
            raise Fault(f"the same trial is given different values: {before:g} and {now:g}")


def _keeps_trial(metric: Packed, n: int) -> None:
    def content(trial: Trial) -> list[bytes]:
        arrays = (trial.message, trial.codeword, trial.fragments.bits, trial.decoded)
        return [array.tobytes() for array in arrays if array is not None]

    for what, trial in _trials(n).items():
        before = content(trial)
        _measure(metric, what, trial)
        if content(trial) != before:
            raise Fault("measure changes the trial, which other metrics then see")


def _summarizes(
    metric: Packed, scheme: Packed, channel: Packed, n: int, values: list[float]
) -> None:
    """Summarize several values, one and none, at a point with its limits and one without."""
    kept = [value for value in values if not math.isnan(value)]
    for some in (kept, kept[:1], []):
        tally = Tally.of(some)
        for limit in (_ANY_RATE, None):
            point = Point(
                scheme.open(), channel.open(), n, n // 2, theoretical_rate=limit, capacity=limit
            )
            inputs.note("summarize", f"{tally}, at a point whose capacity is {limit}")
            summary(metric.open(), tally, point)
