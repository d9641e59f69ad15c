"""What a store costs a run on many workers, which here only sleep."""

import tempfile
import threading
from pathlib import Path

from benchmarks.timing import both, medians, show, timed
from tornbench.core.provenance import Run
from tornbench.engine.measuring.driver import Driver
from tornbench.engine.measuring.questions import questions
from tornbench.engine.planning.plan import make_plan
from tornbench.engine.planning.settings import Settings
from tornbench.engine.store.store import Store
from tornbench.engine.trials.batch import CHECKSUMS, VALUE_TYPE, Batch
from tornbench.engine.trials.batch_task import BatchTask, Work
from tornbench.engine.workers.child import Task
from tornbench.engine.workers.pool import Done, InlinePool

_TRIAL_SECONDS = 0.002


class _Sleepers(InlinePool):
    """Answers each batch with correct trials, after the time that they would have taken."""

    width = 128

    def submit(self, task: Task, done: Done, owner: object = None) -> None:
        if not isinstance(task, BatchTask):
            super().submit(task, done)
            return
        keys = [metric.key for metric in task.metrics]
        if task.with_checksums:
            keys.append(CHECKSUMS)
        trials = len(task.trials)
        zeros = bytes(trials * VALUE_TYPE.itemsize)
        seconds = _TRIAL_SECONDS * trials
        batch = Batch(task.trials.start, bytes(trials), dict.fromkeys(keys, zeros), seconds)
        threading.Timer(seconds, done, [(Work(batch, None, signature=0), {})]).start()


def _run(stored: bool) -> float:
    point = Settings(schemes="prefix-hash", n=64, alpha=0.1, k=range(1, 17), trials=20_000)
    asked = questions(make_plan("run", point))
    with (
        tempfile.TemporaryDirectory() as folder,
        Store(Path(folder, "s.db"), True, Run.now("")) as kept,
    ):
        driver = Driver(_Sleepers(), kept if stored else None, lambda *_: None)
        seconds, _ = timed(driver.answer, asked)
        return seconds


def store() -> None:
    stored, unstored = medians(2, lambda _: _run(stored=True), lambda _: _run(stored=False))
    show("128 mock workers, with a store / without", stored / unstored, 1.1, both(stored, unstored))
