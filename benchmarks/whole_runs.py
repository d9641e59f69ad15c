"""Times whole commands in this checkout, and in release 0.3.0, which is a fixed yardstick."""

import contextlib
import io
import json
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.against import HERE, environment_for
from benchmarks.timing import Measure, in_turns, leave_out, medians, show, show_ratio, timed

RELEASE = "423ef6d"  # the commit of 0.3.0

SEEDS = 6  # of the default compare, as a search's luck moves its time by a quarter or more
MOST_COMPARE_TIME = 0.7  # of the release's
MOST_HALF_WIDTH = 0.005

# For each α, about the rate at which a scheme meets an error rate of 1% at n = 256.
SHORT_RATES = {
    "interleaved-pilot": {0.1: 0.3, 0.5: 0.01},
    "local-alignment": {0.1: 0.33, 0.5: 0.09},
    "successive-revelation": {0.1: 0.5, 0.5: 0.17},
}
SHORT_TRIALS = 200_000
SHORT_ROUNDS = 3
MOST_TRIAL_TIME = 0.5  # of the release's


def compare() -> None:
    """Time the default `compare`, on each of several seeds."""
    with _release() as release:
        if release is None:
            return
        rows: list[dict[str, Any]] = []

        def on_seed(checkout: Path) -> Measure:
            def measure(number: int) -> float:
                seconds, its_rows = timed(_run, checkout, f"compare --seed {max(number - 1, 0)}")
                rows.extend(its_rows if checkout == HERE and number == 0 else ())
                return seconds

            return measure

        ours, theirs = map(statistics.mean, in_turns(SEEDS, on_seed(HERE), on_seed(release)))
    detail = f"{ours:.1f} s, {theirs:.1f} s"
    show(f"default compare / 0.3.0's, over {SEEDS} seeds", ours / theirs, MOST_COMPARE_TIME, detail)
    widest = max(row["rate_estimate_high"] - row["rate_estimate_low"] for row in rows)
    show("its largest half-width, on the default seed", widest / 2, MOST_HALF_WIDTH)


def short_trials() -> None:
    """Time a trial at n = 256, with all that the harness adds to it."""
    with _release() as release:
        for scheme, rates in SHORT_RATES.items() if release else ():
            for alpha, rate in rates.items():
                command = f"run -s {scheme} --n 256 --alpha {alpha} --rate {rate} -j 1 --trials"
                measures = [_trial_of(checkout, command) for checkout in (HERE, release)]
                ours, theirs = medians(SHORT_ROUNDS, *measures)
                show_ratio(f"{scheme} trial / 0.3.0's, α = {alpha}", ours, theirs, MOST_TRIAL_TIME)


def _trial_of(checkout: Path, command: str) -> Measure:
    """Take a one-trial run from a long one, which leaves out start-up, tuning and design."""

    def measure(_round: int) -> float:
        start_up, _ = timed(_run, checkout, f"{command} 1")
        whole, _ = timed(_run, checkout, f"{command} {SHORT_TRIALS}")
        return (whole - start_up) / SHORT_TRIALS

    return measure


@contextlib.contextmanager
def _release() -> Iterator[Any]:
    """Yield a folder with the release, or None: that takes git, and a clone with its history."""
    try:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=HERE)
    except (OSError, subprocess.CalledProcessError):
        leave_out(f"git cannot find commit {RELEASE}, so the ratios to 0.3.0 are left out")
        yield None
        return
    with (
        tempfile.TemporaryDirectory() as folder,
        tarfile.open(fileobj=io.BytesIO(archive)) as files,
    ):
        files.extractall(folder, filter="data")
        yield Path(folder)


def _run(checkout: Path, arguments: str) -> Any:
    """Run a command of one checkout, and return its rows."""
    command = [sys.executable, "-P", "-m", "tornbench", *arguments.split(), "--format", "json"]
    return json.loads(subprocess.check_output(command, env=environment_for(checkout)))
