"""Measures the speed targets, each as a ratio within one run.

Usage: python -m benchmarks.ratios [elimination] [frames] [scale] [memory] [harness] [workers]
"""

import importlib
import importlib.util
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import tornbench
from benchmarks import m4ri
from tornbench.coding import gf2
from tornbench.engine.trials.trial import Simulation

CHANNEL = tornbench.get_channel("torn-paper:alpha=0.5")
# Rates that each scheme carries at alpha = 0.5, at n = 4096 and from n = 2^16 on.
RATES = {
    "interleaved-pilot": (0.12, 0.17),
    "local-alignment": (0.23, 0.27),
    "successive-revelation": (0.41, 0.51),
    "greedy-revelation": (0.55, 0.60),
}
NO_M4RI = "M4RI is missing, so its ratios are left out: apt-get install libm4ri-dev"


def show(what: str, value: float, most: float | None, detail: str = "", least: float = 0) -> None:
    target = f"at least {least:g}" if least else "" if most is None else f"at most {most:.3g}"
    missed = "MISSED" * (value < least or (most is not None and value > most))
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


def prepare(spec: str, n: int, rate: float) -> Simulation:
    return Simulation(tornbench.get_scheme(spec).tuned(n, CHANNEL), CHANNEL, n, round(rate * n), 0)


def seconds(trial: tornbench.Trial) -> float:
    return trial.encode_seconds + trial.transmit_seconds + trial.decode_seconds


def frame(simulation: Simulation) -> Callable[[int], float]:
    return lambda number: seconds(simulation.run(number))


def elimination() -> None:
    for size in (2048, 8192):
        _eliminate(np.random.default_rng(size).integers(0, 2, (size, size), np.uint8))


def _eliminate(bits: tornbench.Bits) -> None:
    size, rank = len(bits), gf2.gf2_rank(bits)

    def ours(_: int) -> float:
        return timed(gf2.echelon, gf2.pack_matrix(bits), size, size)[0]

    if m4ri.library():
        matrix = m4ri.Matrix(bits)
        assert matrix.eliminate()[1] == rank
        times = medians(9, ours, lambda _: matrix.eliminate()[0])
        show(f"elimination / M4RI, {size} columns", times[0] / times[1], 1, both(*times))
    else:
        print(NO_M4RI)
    if size > 2048:  # galois would take minutes
        return
    if importlib.util.find_spec("galois"):
        field = importlib.import_module("galois").GF2
        field(bits[:64, :64]).row_reduce()
        times = [medians(9, ours)[0], timed(field(bits).row_reduce)[0]]
        show(f"elimination / galois, {size} columns", times[0] / times[1], None, both(*times))
    else:
        print("galois is missing, so its ratio is left out: pip install galois")


def frames() -> None:
    successive = prepare("successive-revelation:tracks=16", 2**16, 0.51)
    greedy = prepare("greedy-revelation:tracks=16", 2**16, 0.59)
    times = medians(40, frame(greedy), frame(successive))
    show("greedy / successive frame, n = 2^16, M = 16", times[0] / times[1], 3, both(*times))
    if not m4ri.library():
        return print(NO_M4RI)
    trace, rng = successive.decoder.trace(successive.run(0).fragments), np.random.default_rng(0)
    assert trace and all(stage.solved for stage in trace.stages)
    shapes = [(stage.seen, stage.needed) for stage in trace.stages if stage.needed]
    systems = [m4ri.Matrix(rng.integers(0, 2, shape, np.uint8)) for shape in shapes]
    times = medians(
        15, lambda _: frame(successive)(0), lambda _: sum(s.eliminate()[0] for s in systems)
    )
    show("that successive frame / M4RI on its systems", times[0] / times[1], 1 / 3, both(*times))


def scale() -> None:
    for scheme, (_, rate) in RATES.items():
        short = prepare(scheme, 2**16, rate)
        set_up, long = timed(prepare, scheme, 2**20, rate)
        # Several short frames in a row, as a worker runs them: the median finds their caches warm.
        times = medians(9, frame(long), lambda _, b=short: medians(5, frame(b))[0])  # type: ignore[misc]
        show(f"{scheme} frame, 2^20 / 2^16", times[0] / times[1], 25, both(*times))
        show(f"{scheme} tuning and design at 2^20, s", set_up, 60)


def memory() -> None:
    for scheme, (_, rate) in RATES.items():
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            show(f"{scheme} memory at 2^22, GiB", fresh.submit(_peak, scheme, rate).result(), 1)


def _peak(scheme: str, rate: float) -> float:
    assert prepare(scheme, 2**22, rate).run(0).correct
    # Not getrusage, whose peak is inherited from the parent. This needs Linux.
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**20


@attrs.frozen
class Work(tornbench.Metric):
    name = "work"

    def measure(self, trial: tornbench.Trial) -> float:
        return seconds(trial)


def _run(scheme: str, trials: int, jobs: int) -> tuple[float, float]:
    """Return the seconds that a whole run takes, and those spent encoding, tearing and decoding."""
    point: dict[str, Any] = {"rate": RATES[scheme][0], "trials": trials, "metrics": Work()}
    wall, (row,) = timed(lambda: tornbench.run(scheme, CHANNEL, jobs=jobs, progress=False, **point))
    return wall, row["work"] * trials


def harness() -> None:
    """Take a one-trial run from a long one, which leaves out start-up, tuning and design."""
    for scheme in RATES:
        start_up = min(_run(scheme, 1, 1)[0] for _ in range(2))
        wall, work = _run(scheme, trials := 60_000, 1)
        added = wall - start_up - work
        show(
            f"harness / work, {scheme}, n = 4096",
            added / work,
            0.1,
            both(added / trials, work / trials),
        )


def workers() -> None:
    one, two = (_run("successive-revelation", 100_000, jobs)[0] for jobs in (1, 2))
    show("one worker / two, start-up included", one / two, None, f"{one:.1f} s, {two:.1f} s", 1.8)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (elimination, frames, scale, memory, harness, workers)}
    if not set(sys.argv[1:]) <= parts.keys():
        sys.exit(__doc__)
    for name in sys.argv[1:] or parts:
        parts[name]()
