"""`load_results` and `merge`: reading and combining the stores that `compare` and `run` write."""

import contextlib
import logging
from pathlib import Path

from tornbench.api.arguments import Some
from tornbench.api.results import Results
from tornbench.core.errors import UsageError
from tornbench.engine.planning.values import listed
from tornbench.engine.store.store import Store
from tornbench.engine.store.versions import newest
from tornbench.report.files import PathLike

log = logging.getLogger("tornbench")


def load_results(store: PathLike, *, all_versions: bool = False) -> Results:
    """Return the rows of a store. It runs no trial and needs no plugin.

    Args:
        store: The SQLite file that `compare` or `run` was given as its `store`.
        all_versions: A scheme that was run again after it was edited has a row for each
            version of its code. With True, all are returned. The default, False, returns only the
            one that was run last, and logs a warning of how many it left out.

    Returns:
        The rows, in order of command, n and channel, and ranked within each. A crash is no result,
        and is not among them. But their tables and figures say that it happened.

    Raises:
        UsageError: The file is missing, locked or damaged, is no store, or has a newer format.

    Examples:
        >>> import contextlib, tempfile, tornbench
        >>> common = dict(schemes="interleaved-pilot:tracks=2", n=256, alpha=0, trials=20, jobs=0)
        >>> with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        ...     _ = tornbench.run(k=64, store="study.db", **common)
        ...     (row,) = tornbench.load_results("study.db")
        >>> row.k, row.trials
        (64, 20)
    """
    with Store(Path(store)) as opened:
        stored = opened.rows_when_opened
        latest = newest(stored)  # so that a crash of new code hides the result of the old
        shown = [row for row in (stored if all_versions else latest) if not row.crashed]
        rows = list(map(opened.with_outcomes, shown))
    crashes = [row for row in latest if row.crashed]
    left_out = sum(not row.crashed for row in stored) - len(rows)
    if left_out:
        log.warning("left out %d rows of older code: --all-versions shows them", left_out)
    if crashes:
        log.warning("%d rows crashed, and have no result: run them again", len(crashes))
    results = Results(
        sorted(rows, key=lambda row: (row.command, row.n, row.alpha or 0, row.channel))
    )
    results._crashes = crashes
    return results


def merge(sources: Some[PathLike], store: PathLike) -> None:
    """Add all that some stores hold to another.

    Trials are known by their numbers, so one that several stores hold counts once.

    Args:
        sources: One store or several to read.
        store: The store to add to, which is made if need be. It may be among the sources.

    Raises:
        UsageError: There is no source, or a file is missing, locked, damaged or not a store.
        RunError: The store cannot be written, as when the disk is full.

    Examples:
        >>> import contextlib, tempfile, tornbench
        >>> common = dict(schemes="interleaved-pilot:tracks=2", n=256, alpha=0, trials=20, jobs=0)
        >>> with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        ...     _ = tornbench.run(k=32, store="a.db", **common)
        ...     _ = tornbench.run(k=[32, 64], store="b.db", **common)
        ...     tornbench.merge(["a.db", "b.db"], "all.db")
        ...     rows = tornbench.load_results("all.db")
        >>> [(row.k, row.trials) for row in rows]
        [(32, 20), (64, 20)]
    """
    paths = [Path(source) for source in listed(sources)]
    if not paths:
        raise UsageError("merge needs at least one store to read")
    with contextlib.ExitStack() as stack:
        # The sources are opened first, so that a bad one leaves no new file behind.
        opened = [stack.enter_context(Store(path)) for path in paths]
        target = stack.enter_context(Store(Path(store), create=True))
        others = [source for source in opened if not source.path.samefile(target.path)]
        target.absorb(others)
