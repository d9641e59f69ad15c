"""The simulations that a worker keeps, so that a point is not designed again for each batch.

Codes may share something that holds one design at a time, such as a cache or an external program.
A code that comes back into use must then set it up again, and that must not count as a trial's
time. So on its return to a point, a worker first repeats a trial that it has run there.
"""

import traceback

import attrs

from tornbench.core.errors import Unsupported
from tornbench.core.identity.digests import digest
from tornbench.engine.trials.batch import PackedPoint
from tornbench.engine.trials.trial import Simulation
from tornbench.engine.workers import heartbeat

# These empirical limits trade memory against designing a point again.
_MOST_KEPT = 8
_LARGEST_SHARING_N = 2**14  # the design of a longer code is kept alone

LEAST_TRIAL_SECONDS = 1e-6  # in case the clock saw no time pass


@attrs.define
class Prepared:
    """A point's simulation in this process.

    Attributes:
        warmed_on: The number of a trial that it has run to the end, which whoever times its trials
            sets. While this is None, a trial's times may include first calls.
        trials_timed: How many it has run since.
        trial_seconds: The time of a trial in its latest group.
    """

    simulation: Simulation
    warmed_on: int | None = None
    trials_timed: int = 0
    trial_seconds: float = 0.0

    def note_pace(self, trials: int, seconds: float) -> None:
        self.trials_timed += trials
        self.trial_seconds = max(seconds / trials, LEAST_TRIAL_SECONDS)


@attrs.define
class _Holdings:
    """All that this process holds of points.

    Attributes:
        kept: The simulations, oldest first.
        in_use: The one among them since whose last use no other has been designed or run.
        refusal: The latest Unsupported. A scheme may attach to it what was costly to start, so
            that a search through many k that it declines starts that only once.
    """

    kept: dict[str, Prepared] = attrs.Factory(dict)
    in_use: Prepared | None = None
    refusal: Unsupported | None = None


_held = _Holdings()


def prepared(point: PackedPoint) -> Prepared:
    """Return the point's simulation, which is designed unless this process still has it."""
    key = digest(point.scheme.key, point.channel.key, point.n, point.k, point.seed)
    if key in _held.kept and _held.kept[key] is _held.in_use:
        return _held.in_use
    _held.in_use = None
    heartbeat.setting_up()
    if not _resume(key):
        _held.kept.pop(key, None)
        _make_room_for(point)
        _held.kept[key] = Prepared(_designed(point))
    _held.in_use = _held.kept[key]
    return _held.in_use


def _resume(key: str) -> bool:
    """Repeat a trial of a kept simulation, if there is one. Say whether there was.

    A new trial would not do: were it to hang, the hang would not be pinned to it.
    """
    kept = _held.kept.get(key)
    if kept is None or kept.warmed_on is None:
        return False
    kept.simulation.run(kept.warmed_on)
    return True


def _make_room_for(point: PackedPoint) -> None:
    lengths = [point.n, *(kept.simulation.n for kept in _held.kept.values())]
    if max(lengths) > _LARGEST_SHARING_N:
        _held.kept.clear()
    elif len(_held.kept) >= _MOST_KEPT:
        oldest = next(iter(_held.kept))
        del _held.kept[oldest]


def _designed(point: PackedPoint) -> Simulation:
    try:
        return Simulation(point.scheme.open(), point.channel.open(), point.n, point.k, point.seed)
    except Unsupported as refusal:
        traceback.clear_frames(refusal.__traceback__)  # or they would keep a half-made design
        _held.refusal = refusal
        raise


def forget() -> None:
    """Free every design that this process holds."""
    _held.kept.clear()
    _held.in_use = None
    _held.refusal = None
