"""The worker's task that runs a batch of trials, group by group.

The size of a group changes no count. The limits on it are empirical, and trade the cost of starting
a group against memory, and against trials that are run in vain when a batch stops early.
"""

import math
from collections.abc import Sequence
from time import perf_counter

import attrs
import numpy as np

from tornbench.core.interfaces.metric import Trial
from tornbench.engine.faults import Crash
from tornbench.engine.identity.packing import Packed
from tornbench.engine.trials import simulations
from tornbench.engine.trials.batch import (
    CHECKSUMS,
    CORRECT,
    VALUE_TYPE,
    Batch,
    PackedPoint,
    outcome_of,
)
from tornbench.engine.trials.contracts import finite
from tornbench.engine.trials.simulations import Prepared
from tornbench.engine.trials.trial import checksum
from tornbench.engine.workers import heartbeat

_MOST_TRIALS_IN_A_GROUP = 256
_BITS_IN_A_GROUP = 2**18  # of codewords, so that they stay in the processor's cache
_GROUP_OF_LONG_WORDS = 8  # which share the cost of the decoys, within the next limit
_MOST_BITS_IN_A_GROUP = 2**23
_GROWTH = 4  # a group has at most this many times the trials by which their pace is known
_SHARE_OF_THOSE_NEEDED = 0.25  # of the trials that are expected before the errors stop the batch


@attrs.frozen
class Work:
    """What a worker hands back.

    Attributes:
        batch: The trials before any crash.
        crash: What ended the batch, if anything did.
        signature: That of the worker's `Simulation`.
    """

    batch: Batch
    crash: Crash | None
    signature: int


@attrs.frozen
class BatchTask:
    """Runs some trials of a point in order, when it is called.

    Attributes:
        trials: The numbers of the trials. At least the first is run.
        most_errors: The batch ends early once it has made this many errors.
        most_seconds: It also ends early once it has taken this long.
        with_checksums: Whether to keep each trial's checksum, for a later audit.
        one_by_one: Whether each trial must be a group of its own, so that a crash is pinned to it.
    """

    point: PackedPoint
    metrics: Sequence[Packed]
    trials: range
    most_errors: float = math.inf
    most_seconds: float = math.inf
    with_checksums: bool = False
    one_by_one: bool = False

    def __call__(self) -> Work:
        recorder = _Recorder(self.metrics, self.with_checksums)
        prepared = simulations.prepared(self.point)
        left = self.trials
        seconds = 0.0
        crash = None
        try:
            while left and recorder.errors < self.most_errors and seconds <= self.most_seconds:
                group = left[: self._group_size(prepared, recorder, self.most_seconds - seconds)]
                seconds += _run_warm(prepared, group, recorder)
                left = left[len(group) :]
        except (Exception, SystemExit) as error:
            crash = Crash.of(error, heartbeat.state.running_trial)
            simulations.forget()  # the crash may have spoiled a code, or what codes share
        batch = recorder.batch(self.trials.start, seconds)
        return Work(batch, crash, prepared.simulation.signature)

    def _group_size(self, prepared: Prepared, recorder: "_Recorder", seconds_left: float) -> int:
        if self.one_by_one or not prepared.trials_timed:
            return 1
        by_time = seconds_left / prepared.trial_seconds
        errors_left = self.most_errors - recorder.errors
        needed = errors_left * (recorder.trials + 1) / (recorder.errors + 1)
        by_errors = max(errors_left, _SHARE_OF_THOSE_NEEDED * needed)
        by_growth = _GROWTH * prepared.trials_timed
        return max(1, math.ceil(min(largest_group(self.point.n), by_time, by_errors, by_growth)))


def largest_group(n: int) -> int:
    """Return the most words of n bits that a group may have."""
    of_long_words = min(_GROUP_OF_LONG_WORDS, math.ceil(_MOST_BITS_IN_A_GROUP / n))
    return min(_MOST_TRIALS_IN_A_GROUP, max(_BITS_IN_A_GROUP // n, of_long_words))


def _run_warm(prepared: Prepared, group: range, recorder: "_Recorder") -> float:
    """Run and record a group, and return the seconds that it took.

    If its times include first calls or compilation, it is run again for them.
    """
    beat = heartbeat.state
    compilations = beat.compiled
    began = perf_counter()
    trials = prepared.simulation.play(group, beat)
    if prepared.warmed_on is None or beat.compiled != compilations:
        prepared.warmed_on = group.start
        began = perf_counter()
        trials = prepared.simulation.play(group, beat)
    recorder.add(trials, group)
    seconds = perf_counter() - began
    prepared.note_pace(len(group), seconds)
    return seconds


class _Recorder:
    """Measures trials group by group, and makes a batch of them."""

    def __init__(self, metrics: Sequence[Packed], with_checksums: bool) -> None:
        self.errors = 0
        self._metrics = {packed.key: packed.open() for packed in metrics}
        self._outcomes = bytearray()
        self._values: dict[str, list[float | None]] = {key: [] for key in self._metrics}
        if with_checksums:
            self._values[CHECKSUMS] = []

    @property
    def trials(self) -> int:
        return len(self._outcomes)

    def add(self, trials: list[Trial], numbers: range) -> None:
        beat = heartbeat.state
        for key, metric in self._metrics.items():
            values = self._values[key]
            for number, trial in zip(numbers, trials, strict=True):
                beat.trial = number
                value = metric.measure(trial)
                is_sound = value is None or (type(value) is float and math.isfinite(value))
                values.append(value if is_sound else finite(value, metric.name, "measure"))
        if CHECKSUMS in self._values:
            self._values[CHECKSUMS] += [checksum(one.codeword, one.fragments) for one in trials]
        outcomes = bytes(map(outcome_of, trials))
        self._outcomes += outcomes
        self.errors += len(outcomes) - outcomes.count(CORRECT)

    def batch(self, start: int, seconds: float) -> Batch:
        """Return the groups that were measured in full, as a metric may have crashed in one."""
        values = {}
        for key, measurements in self._values.items():
            column = np.array(measurements[: self.trials], VALUE_TYPE)
            values[key] = b"" if np.isnan(column).all() else column.tobytes()
        return Batch(start, bytes(self._outcomes), values, seconds)
