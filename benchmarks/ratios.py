"""Measures the speed targets, each as a ratio within one run.

Usage: python -m benchmarks.ratios [PART ...]
"""

import importlib
import importlib.util
import statistics
import sys
from typing import NamedTuple

import attrs
import numpy as np

import tornbench
from benchmarks import m4ri, soft_ratios, whole_runs, wide_pool
from benchmarks.timing import (
    CHANNEL,
    HEADINGS,
    Measure,
    frame,
    leave_out,
    medians,
    peak_memory,
    prepare,
    seconds,
    show,
    show_ratio,
    time_of,
    timed,
)
from tornbench.coding import gf2_rank
from tornbench.coding.gf2.four_russians import echelon
from tornbench.coding.gf2.panels import pack_matrix
from tornbench.engine.trials.trial import Simulation


class Rates(NamedTuple):
    """What a scheme carries at α = 0.5."""

    short: float  # at n = 4096
    long: float  # from n = 2^16 on


RATES = {
    "interleaved-pilot": Rates(0.12, 0.17),
    "local-alignment": Rates(0.23, 0.27),
    "successive-revelation": Rates(0.41, 0.51),
    "greedy-revelation": Rates(0.55, 0.60),
}
_ROUNDS_OF_RUNS = 3  # whole runs are slow, but one alone may meet a slow spell of the machine
NO_M4RI = "M4RI is missing, so its ratios are left out: apt-get install libm4ri-dev"


def elimination() -> None:
    small, large = (_random_matrix(size) for size in (2048, 8192))
    _against_m4ri(small)
    _against_galois(small)  # which would take minutes on the large one
    _against_m4ri(large)


def _random_matrix(size: int) -> tornbench.Bits:
    return np.random.default_rng(size).integers(0, 2, (size, size), np.uint8)


def _our_elimination(bits: tornbench.Bits) -> Measure:
    """Time the elimination alone, and not the packing."""
    size = len(bits)
    return lambda number: time_of(echelon, pack_matrix(bits), size, size)(number)


def _against_m4ri(bits: tornbench.Bits) -> None:
    if not m4ri.library():
        leave_out(NO_M4RI)
        return
    matrix = m4ri.Matrix(bits)
    assert matrix.eliminate().rank == gf2_rank(bits)
    ours, theirs = medians(9, _our_elimination(bits), lambda _: matrix.eliminate().seconds)
    show_ratio(f"elimination / M4RI, {len(bits)} columns", ours, theirs, most=1)


def _against_galois(bits: tornbench.Bits) -> None:
    if not importlib.util.find_spec("galois"):
        leave_out("galois is missing, so its ratio is left out: pip install galois")
        return
    field = importlib.import_module("galois").GF2
    field(bits[:64, :64]).row_reduce()  # which compiles it
    (ours,) = medians(9, _our_elimination(bits))
    theirs, _ = timed(field(bits).row_reduce)
    show_ratio(f"elimination / galois, {len(bits)} columns", ours, theirs)


def frames() -> None:
    successive = prepare("successive-revelation:tracks=16", 2**16, 0.51)
    greedy = prepare("greedy-revelation:tracks=16", 2**16, 0.59)
    greedy_time, successive_time = medians(40, frame(greedy), frame(successive))
    show_ratio("greedy / successive frame, n = 2^16, M = 16", greedy_time, successive_time, most=3)
    _frame_against_m4ri(successive)


def _frame_against_m4ri(simulation: Simulation) -> None:
    """Hold one whole frame against M4RI on random systems of the shapes that the frame solves."""
    if not m4ri.library():
        leave_out(NO_M4RI)
        return
    trace = simulation.decoder.trace(simulation.run(0).fragments)
    assert trace and all(stage.solved for stage in trace.stages)
    rng = np.random.default_rng(0)
    shapes = [(stage.seen, stage.needed) for stage in trace.stages if stage.needed]
    systems = [m4ri.Matrix(rng.integers(0, 2, shape, np.uint8)) for shape in shapes]
    ours, theirs = medians(
        15,
        lambda _: seconds(simulation.run(0)),
        lambda _: sum(system.eliminate().seconds for system in systems),
    )
    show_ratio("successive frame / M4RI on its systems", ours, theirs, most=1 / 3)


def scale() -> None:
    for scheme, rates in RATES.items():
        short = prepare(scheme, 2**16, rates.long)
        set_up, long = timed(prepare, scheme, 2**20, rates.long)
        long_time, short_time = medians(9, frame(long), _warm_frame(short))
        show_ratio(f"{scheme} frame, 2^20 / 2^16", long_time, short_time, most=25)
        show(f"{scheme} tuning and design at 2^20, s", set_up, most=60)


def _warm_frame(simulation: Simulation) -> Measure:
    """Run several frames in a row, as a worker does, so that the median finds its caches warm."""
    return lambda _: medians(5, frame(simulation))[0]


def memory() -> None:
    for scheme, rates in RATES.items():
        show(f"{scheme} memory at 2^22, GiB", peak_memory(scheme, 2**22, rates.long), most=1)


@attrs.frozen
class Work(tornbench.Metric):
    name = "work"

    def measure(self, trial: tornbench.Trial) -> float:
        return seconds(trial)


class RunTime(NamedTuple):
    wall: float  # the seconds that a whole run takes
    work: float  # those spent encoding, tearing and decoding


def _time_run(scheme: str, trials: int, jobs: int) -> RunTime:
    rate = RATES[scheme].short
    wall, (row,) = timed(
        lambda: tornbench.run(
            scheme, CHANNEL, rate=rate, trials=trials, metrics=Work(), jobs=jobs, progress=False
        )
    )
    return RunTime(wall, row["work"] * trials)


def harness() -> None:
    for scheme in RATES:
        _harness_of(scheme)


def _harness_of(scheme: str) -> None:
    """Take a one-trial run from a long one, which leaves out start-up, tuning and design."""
    trials = 30_000
    added = []
    work = []
    for _ in range(_ROUNDS_OF_RUNS):
        start_up = _time_run(scheme, trials=1, jobs=1).wall
        run = _time_run(scheme, trials, jobs=1)
        added.append((run.wall - start_up - run.work) / trials)
        work.append(run.work / trials)
    what = f"harness / work, {scheme}, n = 4096"
    show_ratio(what, statistics.median(added), statistics.median(work), most=0.1)


def workers() -> None:
    def wall_time(jobs: int) -> Measure:
        return lambda _: _time_run("successive-revelation", 60_000, jobs).wall

    one, two = medians(_ROUNDS_OF_RUNS, wall_time(1), wall_time(2))
    detail = f"{one:.1f} s, {two:.1f} s"
    show("one worker / two, start-up included", one / two, None, detail, least=1.8)


_PARTS = (
    whole_runs.compare,
    whole_runs.short_trials,
    elimination,
    frames,
    scale,
    memory,
    harness,
    workers,
    wide_pool.store,
    *soft_ratios.PARTS,
)
PARTS = {part.__name__: part for part in _PARTS}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= PARTS.keys():
        sys.exit(f"{__doc__}Parts: {' '.join(PARTS)}")
    print(HEADINGS, end="")
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
