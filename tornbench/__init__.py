"""Measured, head-to-head benchmarks of codes for the torn-paper channel.

`compare` finds each scheme's highest rate at a target error rate, `run` measures error rates at
given rates, and `theory` gives the formulas. `leaderboard` ranks schemes on a standard suite.
To add a plugin, subclass `Scheme`, `Channel` or `Metric`, and test it with `check`.

The names in ``__all__`` here, in `tornbench.coding` and in `tornbench.benchmarking` are public.
Every other module is private.
"""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from tornbench.core.identity.imports import witness_imports

if TYPE_CHECKING:
    from tornbench.api.check import CheckFailed, check
    from tornbench.api.dna import DecodeFailed, decode, encode, transmit
    from tornbench.api.leaderboard import leaderboard
    from tornbench.api.measure import compare, run
    from tornbench.api.replay import Replay, replay
    from tornbench.api.results import Interrupted, Results
    from tornbench.api.store import load_results, merge
    from tornbench.api.theory import theory
    from tornbench.core.discovery.registry import get_channel, get_metric, get_scheme
    from tornbench.core.errors import Unsupported, UsageError
    from tornbench.core.files.sequences import read_sequences
    from tornbench.core.files.text import read_lines
    from tornbench.core.interfaces.channel import Channel
    from tornbench.core.interfaces.counting import count
    from tornbench.core.interfaces.fragments import Bits, Fragments
    from tornbench.core.interfaces.hooks import hookimpl
    from tornbench.core.interfaces.metric import Metric, Point, Trial
    from tornbench.core.interfaces.scheme import Code, Scheme, Stage, Trace
    from tornbench.core.rows import Row
    from tornbench.core.settings.parameters import parameter
    from tornbench.core.statistics import Estimate, Tally
    from tornbench.engine.faults import RunError

__all__ = [
    "Bits",
    "Channel",
    "CheckFailed",
    "Code",
    "DecodeFailed",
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
    "count",
    "decode",
    "encode",
    "get_channel",
    "get_metric",
    "get_scheme",
    "hookimpl",
    "leaderboard",
    "load_results",
    "merge",
    "parameter",
    "read_lines",
    "read_sequences",
    "replay",
    "run",
    "theory",
    "transmit",
]

# The module that defines each name. It is imported on the name's first use, so that the command
# starts quickly, and can catch Ctrl-C from its start.
_HOMES = {
    "tornbench.api.check": ["CheckFailed", "check"],
    "tornbench.api.dna": ["DecodeFailed", "decode", "encode", "transmit"],
    "tornbench.api.leaderboard": ["leaderboard"],
    "tornbench.api.measure": ["compare", "run"],
    "tornbench.api.replay": ["Replay", "replay"],
    "tornbench.api.results": ["Interrupted", "Results"],
    "tornbench.api.store": ["load_results", "merge"],
    "tornbench.api.theory": ["theory"],
    "tornbench.core.discovery.registry": ["get_channel", "get_metric", "get_scheme"],
    "tornbench.core.errors": ["Unsupported", "UsageError"],
    "tornbench.core.files.sequences": ["read_sequences"],
    "tornbench.core.files.text": ["read_lines"],
    "tornbench.core.interfaces.channel": ["Channel"],
    "tornbench.core.interfaces.counting": ["count"],
    "tornbench.core.interfaces.fragments": ["Bits", "Fragments"],
    "tornbench.core.interfaces.hooks": ["hookimpl"],
    "tornbench.core.interfaces.metric": ["Metric", "Point", "Trial"],
    "tornbench.core.interfaces.scheme": ["Code", "Scheme", "Stage", "Trace"],
    "tornbench.core.rows": ["Row"],
    "tornbench.core.settings.parameters": ["parameter"],
    "tornbench.core.statistics": ["Estimate", "Tally"],
    "tornbench.engine.faults": ["RunError"],
}
_PUBLIC_MODULES = ("benchmarking", "coding")


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            value = getattr(importlib.import_module(home), name)
            globals()[name] = value  # so that the next use does not come here
            return value
    if name in _PUBLIC_MODULES:
        return importlib.import_module(f"tornbench.{name}")
    raise AttributeError(f"module 'tornbench' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_PUBLIC_MODULES]


def _follow_autoreload() -> None:
    """In IPython, an edit may come before the first run, so this cannot wait for one."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell:
        autoreload = importlib.import_module("tornbench.engine.identity.autoreload")
        shell.events.register("pre_run_cell", lambda _cell: autoreload.before_cell(shell))


witness_imports()
_follow_autoreload()
