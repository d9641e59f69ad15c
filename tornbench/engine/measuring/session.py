"""Carries out a plan: opens its store and workers, and collects its rows."""

import contextlib
import itertools
import logging
import os
import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from tornbench.core.errors import UsageError
from tornbench.core.identity.digests import digest
from tornbench.core.provenance import Run
from tornbench.core.rows import Row
from tornbench.engine.faults import RunError
from tornbench.engine.identity.packing import Packed
from tornbench.engine.measuring.driver import Driver, Progress
from tornbench.engine.measuring.question import Question
from tornbench.engine.measuring.questions import BestRate, questions
from tornbench.engine.measuring.rivals import close_neighbours
from tornbench.engine.planning.plan import Plan
from tornbench.engine.planning.values import checked_integer
from tornbench.engine.store.store import Store
from tornbench.engine.trials import simulations
from tornbench.engine.workers.pool import Pool, local_pool

log = logging.getLogger("tornbench")

_MAKE_IT_LATER = "To use workers, make it in design, or in a function under functools.cache."
_MOST_JOBS = 1024  # more worker processes on one machine are taken for a mistake
_MOST_ROUNDS = 4  # of further trials for close neighbours


def read_jobs(jobs: Any) -> int | None:
    """Check a number of worker processes. None stands for one on each CPU."""
    return None if jobs is None else checked_integer(jobs, "jobs", 0, _MOST_JOBS)


@attrs.frozen
class Resources:
    """Where a run works and what it keeps. None of it changes a count.

    Attributes:
        jobs: The number of local workers: 0 to run in this process, or None for one on each CPU.
        store: The file in which trials and rows are kept, if any.
        scheduler: The address of a Dask scheduler, to use in place of local workers.
        client: A `distributed.Client`, to use likewise.
    """

    jobs: int | None = attrs.field(converter=read_jobs)
    store: str | os.PathLike[str] | None
    scheduler: str | None
    client: Any

    def __attrs_post_init__(self) -> None:
        if self.scheduler is not None and self.client is not None:
            raise UsageError("give a scheduler or a client, not both")

    @property
    def remote(self) -> bool:
        return self.scheduler is not None or self.client is not None

    def suited_to(self, plugins: Sequence[Packed]) -> "Resources":
        """Keep a run in this process if a plugin has state that would not reach a worker."""
        left_behind = [what for packed in plugins for what in packed.left_behind()]
        if not left_behind or (self.jobs == 0 and not self.remote):
            return self
        cause = f"{left_behind[0]}, which cannot be sent to a worker"
        if self.remote:
            raise UsageError(f"{cause}. {_MAKE_IT_LATER}")
        log.warning(
            "%s. So the trials run in this process, with no timeout. %s", cause, _MAKE_IT_LATER
        )
        return attrs.evolve(self, jobs=0)

    def pool(self, timeout: float) -> Pool:
        """Open the pool, in which one trial may take `timeout` seconds."""
        if not self.remote:
            return local_pool(self.jobs, timeout)
        from tornbench.engine.workers.cluster import ClusterPool

        return ClusterPool(self.scheduler, self.client, timeout)


class Ending(NamedTuple):
    """A row for each question, even if it was not reached, and what cut the run short, if any."""

    rows: list[Row]
    stopped_by: KeyboardInterrupt | RunError | None


def carry_out(
    plans: Sequence[Plan], command: str, resources: Resources, progress: Progress
) -> Ending:
    """Answer the questions of some plans, which differ only in their points and trials.

    `command` is the line that repeats them. Ctrl-C or a RunError ends the run early, with what is
    known by then.
    """
    plugins = [part.packed for plan in plans for part in plan.parts]
    if not plans[0].from_command_line:  # where no program of the user's can have set anything
        resources = resources.suited_to(plugins)
    run = Run.now(command, resources.remote)
    asked = [question for plan in plans for question in questions(plan)]
    if resources.jobs == 0 and not resources.remote:
        _prepare_this_process(asked, plugins, is_stored=resources.store is not None)
    stopped_by = None
    driver = store = None
    try:
        with contextlib.ExitStack() as stack:
            stack.callback(simulations.forget)  # what -j 0 designed in this process
            pool = stack.enter_context(resources.pool(plans[0].timeout))
            if resources.store is not None:
                store = stack.enter_context(Store(Path(resources.store), create=True, run=run))
            driver = Driver(pool, store, progress)
            driver.answer(_in_starting_order(asked))
            if plans[0].precision is None:
                _separate_neighbours(driver, [each for each in asked if isinstance(each, BestRate)])
    except (KeyboardInterrupt, RunError) as error:
        stopped_by = error
    if driver and store and store.rows_when_opened and not isinstance(stopped_by, RunError):
        log.warning(f"took {driver.trials_reused:,} trials from {store.path}")
    return Ending([question.row(run) for question in asked], stopped_by)


def _prepare_this_process(asked: list[Question], plugins: list[Packed], is_stored: bool) -> None:
    """Make it as a new worker is, as far as can be. What cannot be read may differ in each run."""
    for packed in plugins:
        packed.clear_caches()
    unreadable = {packed: packed.unreadable() for packed in plugins}
    unique = uuid.uuid4().hex
    for question in asked:
        if any(unreadable[packed] for packed in question.plugins):
            question.code = digest(question.code, unique)
            question.restart(version=unique)
    for what in dict.fromkeys(itertools.chain(*unreadable.values())) if is_stored else ():
        log.warning("%s, whose state cannot be read. So its stored trials are not used.", what)


def _in_starting_order(asked: list[Question]) -> list[Question]:
    """Start the searches of each length from the last, as lists tend to end with their slowest.

    A slow search that is left to the end must be shared out. Each worker that joins it repeats its
    design, and the others wait for that.
    """
    if not all(isinstance(question, BestRate) for question in asked):
        return asked
    by_length = itertools.groupby(asked, lambda question: question.n)
    return [question for _, same in by_length for question in reversed(list(same))]


def _separate_neighbours(driver: Driver, rows: list[BestRate]) -> None:
    """Give further trials to rows that overlap. A round waits for all, so timing is no matter."""
    for _ in range(_MOST_ROUNDS):
        close = close_neighbours(rows)
        for row in close:
            row.rounds += 1
        driver.answer(close)
