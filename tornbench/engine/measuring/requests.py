"""What a question can ask of the driver. It yields a request, and is sent the answer."""

import uuid
from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeAlias, TypeVar

import attrs

from tornbench.engine.identity.packing import Packed
from tornbench.engine.trials.batch import PackedPoint
from tornbench.engine.trials.ledger import Ledger
from tornbench.engine.workers.child import Task

T = TypeVar("T")


def _as_it_is(answer: Any) -> Any:
    return answer


@attrs.frozen
class Call:
    """Run a task in a worker. The answer is what it returns.

    Attributes:
        key: A digest of all that the answer rests on. Calls with equal keys share their answer,
            within a run and through a store. By default it is unique.
        to_store: Turns the answer into what JSON can hold.
        from_store: Turns that back, or raises one of MALFORMED if it cannot.
    """

    task: Task
    key: str = attrs.Factory(lambda: uuid.uuid4().hex)
    to_store: Callable[[Any], Any] = _as_it_is
    from_store: Callable[[Any], Any] = _as_it_is


@attrs.frozen
class Count:
    """Fill a ledger with trials of a point, from the store and from workers.

    The answer is the ledger's Counts.

    Attributes:
        metrics: Those to measure on each trial, in the order of the ledger's keys.
    """

    point: PackedPoint
    ledger: Ledger
    metrics: Sequence[Packed] = ()

    @property
    def key(self) -> str:
        """The name under which a store notes that the scheme declined."""
        return self.point.key


# Part of a question: it yields requests, and in the end returns a T. Where a scheme declines or a
# task crashes, Unsupported or Crashed is raised at the yield in place of an answer.
Steps: TypeAlias = Generator[Call | Count, Any, T]
