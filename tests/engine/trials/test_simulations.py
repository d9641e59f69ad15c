"""What a worker keeps of points, and that none of it shows in a trial's times."""

import itertools
import math

import attrs
import numpy as np
import pytest

import tornbench
from helpers import torn
from tornbench.engine.identity.packing import Packed
from tornbench.engine.measuring.tasks import nearest_served
from tornbench.engine.trials import simulations
from tornbench.engine.trials.batch import PackedPoint
from tornbench.engine.trials.batch_task import BatchTask
from tornbench.engine.workers import heartbeat

DECLINED_K = 5


@attrs.define
class Machine:
    """A clock, and one table that all the codes share. To load it takes 100 s."""

    seconds: float = 0
    table: int | None = None
    loads: list = attrs.Factory(list)  # for each, the trial whose timeout it was under
    designs: int = 0
    decodings: int = 0
    crashes: bool = False

    def load(self, k):
        if self.table != k:
            self.table = k
            self.seconds += 100
            self.loads.append(heartbeat.state.running_trial)


@attrs.define
class SharingCode(tornbench.Code):
    machine: Machine
    k: int
    called: bool = False

    def encode(self, message):
        return np.resize(message, 16)

    def decode(self, fragments):
        self.machine.load(self.k)
        self.machine.decodings += 1
        self.machine.seconds += 1 if self.called else 100
        self.called = True
        if self.machine.crashes:
            self.machine.table = None
            raise RuntimeError("the table is lost")


@attrs.frozen
class Sharing(tornbench.Scheme):
    name = "sharing"

    machine: Machine

    def design(self, n, k, channel, rng):
        self.machine.designs += 1
        self.machine.load(k)
        if k == DECLINED_K:
            raise tornbench.Unsupported("not this k")
        return SharingCode(self.machine, k)


class DecodeSeconds(tornbench.Metric):
    name = "decode-seconds"

    def measure(self, trial):
        return trial.decode_seconds


class Worker:
    def __init__(self):
        self.machine = Machine()
        self.scheme = Packed.of(Sharing(self.machine))
        self.channel = Packed.of(torn(0.1))
        self.metric = Packed.of(DecodeSeconds())

    def point(self, k):
        return PackedPoint(self.scheme, self.channel, 16, k, seed=0)

    def times(self, k):
        work = BatchTask(self.point(k), [self.metric], range(2), math.inf, math.inf, False)()
        return work.batch.column(self.metric.key).tolist()

    def look_for(self, k):
        return nearest_served(self.point(k + 1), reach=1)


@pytest.fixture
def worker(monkeypatch):
    worker = Worker()
    monkeypatch.setattr(
        "tornbench.engine.trials.steps.perf_counter", lambda: worker.machine.seconds
    )
    yield worker
    simulations.forget()


def test_no_order_of_visits_puts_set_up_in_a_trials_time_or_under_its_timeout(worker):
    visits = [
        ("times", 1),
        ("times", 2),
        ("look_for", 1),
        ("look_for", 2),
        ("look_for", DECLINED_K),
    ]
    for order in itertools.product(visits, repeat=3):
        simulations.forget()
        for what, k in order:
            getattr(worker, what)(k)
        assert worker.times(1) == [1, 1], order
    assert set(worker.machine.loads) == {None}


def test_the_first_trial_of_a_point_that_the_search_found_is_timed_warm(worker):
    assert worker.look_for(3) == 3
    assert worker.times(3) == [1, 1]
    assert worker.machine.designs == 2  # the encoder's and the decoder's


def test_what_a_crash_spoiled_is_set_up_again_untimed(worker):
    worker.times(1)
    worker.machine.crashes = True
    assert worker.times(1) == []
    worker.machine.crashes = False
    assert worker.times(1) == [1, 1]


def test_a_return_to_a_point_costs_one_trial_and_no_design(worker):
    def cost(k):
        before = attrs.evolve(worker.machine)
        worker.times(k)
        return worker.machine.designs - before.designs, worker.machine.decodings - before.decodings

    assert [cost(k) for k in (1, 1, 2, 1, 1)] == [(2, 3), (0, 2), (2, 3), (0, 3), (0, 2)]
