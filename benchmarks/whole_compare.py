"""Times the default `tornbench compare` in this checkout, and in release 0.2.0."""

import importlib.util
import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.against import HERE, environment_for
from benchmarks.timing import leave_out, show, timed

RELEASE = "8e53725"  # the commit of 0.2.0
ROUNDS = 3
OTHER_SEEDS = range(1, 7)  # a search's luck moves its time by a quarter or more
MOST_TIME = 0.6  # of the release's
MOST_HALF_WIDTH = 0.005


class Run(NamedTuple):
    wall: float  # seconds
    processor: float  # seconds, of the command and its workers
    rows: list[dict[str, Any]]


def compare() -> None:
    if not importlib.util.find_spec("loky"):
        leave_out("0.2.0 needs loky, so the ratio to it is left out: pip install loky")
        return
    with tempfile.TemporaryDirectory() as folder:
        release = Path(folder)
        if not _unpack_release(release):
            leave_out(f"git cannot find commit {RELEASE}, so the ratio to 0.2.0 is left out")
            return
        for checkout in (HERE, release):
            _run(checkout)  # to compile the kernels
        turns = [(_run(HERE), _run(release)) for _ in range(ROUNDS)]
        reseeded = [(_run(HERE, seed), _run(release, seed)) for seed in OTHER_SEEDS]
    ours, theirs = zip(*turns, strict=True)

    walls = [statistics.median(run.wall for run in runs) for runs in (ours, theirs)]
    _show_seconds("default compare / 0.2.0's", walls, MOST_TIME)
    loads = [statistics.median(run.processor for run in runs) for runs in (ours, theirs)]
    if all(loads):  # Windows does not tell
        _show_seconds("the same, in processor time", loads, most=None)
    means = [statistics.mean(run.wall for run in runs) for runs in zip(*reseeded, strict=True)]
    _show_seconds(f"the same, in wall time over {len(OTHER_SEEDS)} other seeds", means, most=None)
    estimated = [row for row in ours[0].rows if row.get("rate_estimate_low") is not None]
    if estimated:
        widest = max(row["rate_estimate_high"] - row["rate_estimate_low"] for row in estimated)
        show("its largest half-width", widest / 2, MOST_HALF_WIDTH)


def _show_seconds(what: str, times: list[float], most: float | None) -> None:
    ours, theirs = times
    show(what, ours / theirs, most, f"{ours:.1f} s, {theirs:.1f} s")


def _unpack_release(folder: Path) -> bool:
    """Say whether it could be done, which takes git and a clone with its history."""
    try:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=HERE)
    except (OSError, subprocess.CalledProcessError):
        return False
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return True


def _run(checkout: Path, seed: int = 0) -> Run:
    command = [sys.executable, "-P", "-m", "tornbench", "compare", "--format", "json"]
    command += ["--seed", str(seed)]
    environment = environment_for(checkout)
    before = _childrens_seconds()
    wall, output = timed(lambda: subprocess.check_output(command, env=environment))
    return Run(wall, _childrens_seconds() - before, json.loads(output))


def _childrens_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system
