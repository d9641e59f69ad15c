import collections
import pickle
import threading

import pytest
from hypothesis import settings

from tornbench.cli import main
from tornbench.core.identity import watching
from tornbench.engine.trials import simulations
from tornbench.engine.workers import pool, process

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")

Ended = collections.namedtuple("Ended", "status out err")


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Run a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        capfd.readouterr()
        return Ended(main([*line.split(), *map(str, more)]), *capfd.readouterr())

    return run


@pytest.fixture(scope="session")
def spare_workers():
    spare = collections.deque()
    yield spare
    for one in spare:
        one.close()


@pytest.fixture
def warm_workers(spare_workers, monkeypatch):
    """Lend each pool the worker processes of earlier ones, as a start takes a second or two."""
    monkeypatch.delenv("PYTHONHASHSEED", raising=False)  # `check` needs workers that hash apart
    lock = threading.Lock()

    class Lent:
        def __init__(self):
            self.worker = None
            self.busy = False
            self.closed = False

        def perform(self, payload, timeout):
            with lock:
                assert not self.closed
                self.worker = self.worker or (
                    spare_workers.pop() if spare_workers else process.WorkerProcess()
                )
                self.busy = True
            result = self.worker.perform(payload, timeout)
            self.busy = False
            return result

        def close(self):
            with lock:
                self.closed = True
            if self.busy:
                self.worker.close()
            elif self.worker:
                self.worker.perform(pickle.dumps(simulations.forget), 60)
                self.worker.perform(pickle.dumps(watching.forget_inputs), 60)
                spare_workers.append(self.worker)

    monkeypatch.setattr(pool, "WorkerProcess", Lent)
