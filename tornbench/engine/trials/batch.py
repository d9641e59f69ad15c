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
from tornbench.engine.identity.packing import Packed
from tornbench.engine.identity.sources import digest
from tornbench.engine.trials.trial import Simulation
from tornbench.engine.workers import heartbeat

CORRECT, DECLARED, WRONG = range(3)
_SMALL = 2**14  # the largest n at which a worker keeps several designs

_simulations: dict[str, Simulation] = {}


@attrs.frozen
class PackedPoint:
    """A point as it travels: a tuned scheme and a channel, at one n, k and seed."""

    scheme: Packed
    channel: Packed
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
    _simulations.clear()


def prepared(point: PackedPoint) -> tuple[Simulation, bool]:
    """Return the point's simulation, and whether it is new."""
    key = point.key
    if key in _simulations:
        return _simulations[key], False
    if (
        len(_simulations) >= 8
        or max([point.n, *(simulation.n for simulation in _simulations.values())]) > _SMALL
    ):
        forget()
    heartbeat.setting_up()
    _simulations[key] = Simulation(
        point.scheme.open(), point.channel.open(), point.n, point.k, point.seed
    )
    return _simulations[key], True


def run_batch(
    point: PackedPoint, metrics: Sequence[Packed], trials: range, errors: float, seconds: float
) -> Work:
    """Run `trials`, or as many as it takes to make `errors` errors or to use up `seconds`."""
    opened: list[Metric] = [metric.open() for metric in metrics]
    measures = [(metric.name, metric.measure) for metric in opened]
    simulation, cold = prepared(point)
    outcomes, numbers, crash, state = bytearray(), [], None, heartbeat.state
    began, compiled = perf_counter(), state[heartbeat.COMPILED]
    try:
        for number, message, rng in simulation.inputs(trials):
            state[heartbeat.TRIAL] = number
            trial = simulation.play(message, rng)
            if cold or state[heartbeat.COMPILED] != compiled:  # time it again, now that it is warm
                state[heartbeat.STEPS] += 1
                if not outcomes:
                    began = perf_counter()
                trial, cold, compiled = simulation.run(number), False, state[heartbeat.COMPILED]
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
