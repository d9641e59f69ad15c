"""Consecutive trials of one point, and the worker's task that runs them."""

import contextlib
import math
from collections.abc import Mapping, Sequence
from time import perf_counter
from typing import Any

import attrs
import numpy as np

from tornbench.core.errors import ContractError
from tornbench.core.metric import Metric, Trial
from tornbench.engine.faults import Crash
from tornbench.engine.identity.packing import Parcel
from tornbench.engine.identity.sources import digest
from tornbench.engine.trials.trial import Bench
from tornbench.engine.workers import heartbeat as pulse

CORRECT, DECLARED, WRONG = range(3)
_SMALL = 2**14  # the largest n at which a worker keeps several designs

_benches: dict[str, Bench] = {}


@attrs.frozen
class Site:
    """A point as it travels: a tuned scheme and a channel, at one n, k and seed."""

    scheme: Parcel
    channel: Parcel
    n: int
    k: int
    seed: int

    @property
    def key(self) -> str:
        return digest(self.scheme.key, self.channel.key, self.n, self.k, self.seed)


@attrs.frozen
class Batch:
    """One outcome byte for each trial, and each metric's values as little-endian doubles.

    NaN leaves a trial out, and no bytes leave all out.
    """

    start: int
    outcomes: bytes
    values: Mapping[str, bytes] = attrs.Factory(dict)

    @property
    def stop(self) -> int:
        return self.start + len(self.outcomes)


@attrs.frozen
class Work:
    """What a worker hands back: the trials before any crash, and the time that they took."""

    batch: Batch
    seconds: float
    crash: Crash | None


def forget() -> None:
    _benches.clear()


def prepared(site: Site) -> tuple[Bench, bool]:
    """Return the point's bench, and whether it is new."""
    key = site.key
    if key in _benches:
        return _benches[key], False
    if len(_benches) >= 8 or max([site.n, *(bench.n for bench in _benches.values())]) > _SMALL:
        forget()
    pulse.setting_up()
    _benches[key] = Bench(site.scheme.open(), site.channel.open(), site.n, site.k, site.seed)
    return _benches[key], True


def run_batch(
    site: Site, metrics: Sequence[Parcel], trials: range, errors: float, seconds: float
) -> Work:
    """Run `trials`, or as many as it takes to make `errors` errors or to use up `seconds`."""
    opened: list[Metric] = [metric.open() for metric in metrics]
    measures = [(metric.name, metric.measure) for metric in opened]
    bench, cold = prepared(site)
    outcomes, numbers, crash, state = bytearray(), [], None, pulse.state
    began, compiled = perf_counter(), state[pulse.COMPILED]
    try:
        for number, message, rng in bench.inputs(trials):
            state[pulse.TRIAL] = number
            trial = bench.play(message, rng)
            if cold or state[pulse.COMPILED] != compiled:  # time it again, now that it is warm
                state[pulse.STEPS] += 1
                if not outcomes:
                    began = perf_counter()
                trial, cold, compiled = bench.run(number), False, state[pulse.COMPILED]
            outcome = CORRECT if trial.correct else DECLARED if trial.decoded is None else WRONG
            for name, measure in measures:
                if (value := measure(trial)) is None:
                    value = math.nan
                elif type(value) is not float or value - value:  # not a finite float
                    value = _finite(name, value)
                numbers.append(value)
            outcomes.append(outcome)
            errors -= outcome != CORRECT
            if errors <= 0 or perf_counter() - began > seconds:
                break
    except (Exception, SystemExit) as error:
        crash = Crash.of(error, number)
    columns = np.array(numbers[: len(outcomes) * len(metrics)], "<f8")
    columns = columns.reshape(len(outcomes), len(metrics)).T
    values = {
        metric.key: b"" if np.isnan(column).all() else column.tobytes()
        for metric, column in zip(metrics, columns, strict=True)
    }
    return Work(Batch(trials.start, bytes(outcomes), values), perf_counter() - began, crash)


def measured(metric: Metric, trial: Trial) -> float:
    value = metric.measure(trial)
    return math.nan if value is None else _finite(metric.name, value)


def _finite(name: str, value: Any) -> float:
    with contextlib.suppress(TypeError):
        if math.isfinite(value):
            return float(value)
    raise ContractError(f"{name} must measure a finite number or None, not {value!r:.60}")
