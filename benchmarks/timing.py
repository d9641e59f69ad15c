"""What the ratios share: timing in turns, and printing."""

import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import tornbench
from tornbench.engine.trials.trial import Simulation

CHANNEL = tornbench.get_channel("torn-paper:alpha=0.5")


def show(what: str, value: float, most: float | None, detail: str = "", least: float = 0) -> None:
    target = f"at least {least:g}" if least else "" if most is None else f"at most {most:.3g}"
    missed = "MISSED" * bool(value < least or (most is not None and value > most))
    print(f"{what:52}{value:8.3g}  {target:13}{missed:7}{detail}", flush=True)


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    began = time.perf_counter()
    result = function(*arguments)
    return time.perf_counter() - began, result


def medians(rounds: int, *measures: Callable[[int], float]) -> list[float]:
    """Take turns, so that a change in the machine's speed hits all alike. Drop the first round."""
    times = [[measure(turn) for measure in measures] for turn in range(rounds + 1)][1:]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def both(ours: float, theirs: float) -> str:
    return f"{ours * 1e3:.4g} ms, {theirs * 1e3:.4g} ms"


def prepare(spec: str, n: int, rate: float, channel: tornbench.Channel = CHANNEL) -> Simulation:
    return Simulation(tornbench.get_scheme(spec).tuned(n, channel), channel, n, round(rate * n), 0)


def seconds(trial: tornbench.Trial) -> float:
    return trial.encode_seconds + trial.transmit_seconds + trial.decode_seconds


def frame(simulation: Simulation) -> Callable[[int], float]:
    return lambda number: seconds(simulation.run(number))


def peak_memory(scheme: str, n: int, rate: float) -> float:
    """Return the GiB that a fresh process takes to tune, design and run one frame."""
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        return fresh.submit(_peak, scheme, n, rate).result()


def _peak(scheme: str, n: int, rate: float) -> float:
    assert prepare(scheme, n, rate).run(0).correct
    # Not getrusage, whose peak is inherited from the parent. This needs Linux.
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**20
