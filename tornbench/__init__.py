"""Measured, head-to-head benchmarks of codes for the torn-paper channel.

The names in ``__all__`` here and in `tornbench.coding` are public. Every other module is private.
"""

from tornbench.api.checking import CheckFailed, check
from tornbench.api.formulas import theory
from tornbench.api.measure import compare, run
from tornbench.api.replaying import Replay, replay
from tornbench.api.results import Interrupted, Results
from tornbench.api.stores import load_results, merge
from tornbench.core.channel import Channel
from tornbench.core.errors import Unsupported, UsageError
from tornbench.core.fragments import Bits, Fragments
from tornbench.core.hooks import hookimpl
from tornbench.core.metric import Metric, Point, Trial
from tornbench.core.parameters import parameter
from tornbench.core.registry import get_channel, get_metric, get_scheme
from tornbench.core.scheme import Code, Scheme, Stage, Trace
from tornbench.core.statistics import Estimate, Tally
from tornbench.engine.faults import RunError
from tornbench.engine.store.rows import Row

__all__ = [
    "Bits",
    "Channel",
    "CheckFailed",
    "Code",
    "Estimate",
    "Fragments",
    "Interrupted",
    "Metric",
    "Point",
    "Replay",
    "Results",
    "Row",
    "RunError",
    "Scheme",
    "Stage",
    "Tally",
    "Trace",
    "Trial",
    "Unsupported",
    "UsageError",
    "check",
    "compare",
    "get_channel",
    "get_metric",
    "get_scheme",
    "hookimpl",
    "load_results",
    "merge",
    "parameter",
    "replay",
    "run",
    "theory",
]
