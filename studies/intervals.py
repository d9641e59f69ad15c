"""Checks the interval of `rate_estimate`: on curves that are known exactly, and on real schemes.

Usage: python -m studies.intervals [STORE]
"""

import math
import statistics
import sys
from pathlib import Path

import numpy as np

import tornbench
from studies import known_curves

TARGET = 0.01
TRIALS = 5000  # the default at that target
RUNS = 1000  # on each known curve

SCHEMES = ("local-alignment", "interleaved-pilot")
N = 1024
ALPHA = 0.2
SEEDS = 20
LONG_RUN_TRIALS = 100_000  # at each size
LONG_RUN_OFFSETS = (-12, -6, 0, 6, 12)  # in bits, from the mean of the estimates


def on_known_curves() -> str:
    """Return a Markdown table of how often the interval covers the crossing of each curve."""
    lines = ["| error curve | runs covered | median ± | mean trials |", "|---|--:|--:|--:|"]
    for name, curve in known_curves.curves(TARGET).items():
        searches = [known_curves.search(curve, seed, TARGET, TRIALS) for seed in range(RUNS)]
        estimates = [search.estimate for search in searches]
        covered = statistics.fmean(known_curves.covers(curve, TARGET, each) for each in estimates)
        margin = statistics.median(each.margin for each in estimates) / known_curves.N
        trials = statistics.fmean(search.sampler.curve.spent for search in searches)
        lines.append(f"| {name} | {covered:.1%} | {margin:.4f} | {round(trials, -2):,.0f} |")
    return "\n".join(lines) + "\n"


def on_real_schemes(store: Path | None) -> str:
    """Return a Markdown table that holds the estimates of many seeds against one long run."""
    lines = [
        "| scheme | long run | mean estimate | deviation over seeds | mean ± | intervals that hold "
        "the long run |",
        "|---|--:|--:|--:|--:|--:|",
    ]
    for scheme in SCHEMES:
        rows = tornbench.compare(scheme, n=N, alpha=ALPHA, seed=range(SEEDS), store=store)
        estimates = [row["rate_estimate"] for row in rows]
        intervals = [(row["rate_estimate_low"], row["rate_estimate_high"]) for row in rows]
        mean = statistics.fmean(estimates)
        truth = _long_run(rows[0].scheme, round(mean * N), store)
        half_width = statistics.fmean(high - low for low, high in intervals) / 2
        holding = sum(low <= truth <= high for low, high in intervals)
        figures = [f"{x:.4f}" for x in (truth, mean, statistics.stdev(estimates), half_width)]
        lines.append(f"| {scheme} | {' | '.join(figures)} | {holding} of {SEEDS} |")
    return "\n".join(lines) + "\n"


def _long_run(spec: str, k: int, store: Path | None) -> float:
    """Return the rate at which plain counts cross the target, on a seed that no search had."""
    sizes = [k + offset for offset in LONG_RUN_OFFSETS]
    rows = tornbench.run(
        spec, n=N, alpha=ALPHA, k=sizes, trials=LONG_RUN_TRIALS, seed=SEEDS, store=store
    )
    rates = [row["rate"] for row in rows]
    slope, height = np.polyfit(rates, [math.log(row["fer"] / TARGET) for row in rows], 1)
    return float(-height / slope)


if __name__ == "__main__":
    print(on_real_schemes(Path(sys.argv[1]) if sys.argv[1:] else None))
    print(on_known_curves())
