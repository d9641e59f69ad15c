"""What a question can ask of the driver. It yields a request, and is sent the answer."""

from collections.abc import Generator, Hashable, Sequence
from typing import Any, TypeAlias, TypeVar

import attrs

from tornbench.engine.identity.packing import Packed
from tornbench.engine.trials.batch import PackedPoint
from tornbench.engine.trials.ledger import Ledger
from tornbench.engine.workers.child import Task

T = TypeVar("T")


@attrs.frozen
class Call:
    """Run a task in a worker. Calls with one key share one answer."""

    task: Task
    key: Hashable = attrs.Factory(object)


@attrs.frozen
class Count:
    """Fill a ledger, from the store and from workers. The answer is its Counts."""

    point: PackedPoint
    ledger: Ledger
    metrics: Sequence[Packed] = ()


# Unsupported and Crashed are raised at the yield.
Steps: TypeAlias = Generator[Call | Count, Any, T]
