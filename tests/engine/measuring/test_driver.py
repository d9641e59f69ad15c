"""How the driver feeds wide pools, on workers that only pretend."""

import pytest

import tornbench
from helpers import TOYS
from tornbench.core.provenance import Run
from tornbench.engine.faults import Refused, RefusedOnCluster
from tornbench.engine.measuring.driver import Driver
from tornbench.engine.measuring.questions import questions
from tornbench.engine.planning.plan import make_plan
from tornbench.engine.planning.settings import Settings
from tornbench.engine.store.store import Store
from tornbench.engine.workers.pool import InlinePool


class Wide(InlinePool):
    """Answers at once, and counts the tasks."""

    width, tasks = 128, 0

    def submit(self, task, done, owner=None):
        self.tasks += 1
        super().submit(task, done)


def test_many_results_share_a_commit(tmp_path):
    rates = [k / 64 for k in range(1, 65)]
    point = {"schemes": "whole", "plugins": TOYS, "n": 64, "rate": rates, "trials": 40}
    asked, pool, statements = questions(make_plan("run", Settings(**point))), Wide(), []
    with Store(tmp_path / "s.db", True, Run.now("")) as store:
        store._database._connection.set_trace_callback(statements.append)
        Driver(pool, store, lambda *_: None).answer(asked)
    assert [row.trials for row in tornbench.load_results(tmp_path / "s.db")] == [40] * 128
    assert 0 < statements.count("BEGIN EXCLUSIVE") < pool.tasks / 10


def refusal_message(refusal):
    """Return what the caller is told when every task meets this refusal."""

    class Refusing(InlinePool):
        def submit(self, task, done, owner=None):
            done(refusal)

    plan = make_plan("run", Settings(schemes="whole", plugins=TOYS, n=64, rate=0.5))
    with pytest.raises(Refused) as raised:
        Driver(Refusing(), None, lambda *_: None).answer(questions(plan))
    return str(raised.value)


def test_a_local_refusal_comes_with_advice_whatever_its_words():
    message = refusal_message(Refused("workers.codes's TABLE differs from the one here"))
    assert message.startswith("a worker is refused: workers.codes's TABLE differs")
    assert "import it again" in message


def test_a_clusters_refusal_is_passed_on_as_it_is():
    refusal = RefusedOnCluster.of("node-7", "its module codes is missing")
    assert refusal_message(refusal) == "worker node-7 is refused: its module codes is missing"
