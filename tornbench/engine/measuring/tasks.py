"""The tasks, other than trials, that call a plugin's code. They run in workers.

Most return some columns of a row, by their names in `Row`.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs

from tornbench.core.errors import Unsupported
from tornbench.core.interfaces.metric import Point
from tornbench.core.interfaces.scheme import Scheme
from tornbench.core.rows import Parameters
from tornbench.core.settings.fields import evolve
from tornbench.core.settings.specs import label_of, spec_of
from tornbench.core.statistics import Estimate, Tally
from tornbench.core.stdout import diverted
from tornbench.engine.identity.packing import Packed
from tornbench.engine.planning.plan import parameters_of
from tornbench.engine.trials.batch import PackedPoint
from tornbench.engine.trials.contracts import finite, returned
from tornbench.engine.trials.simulations import prepared

Columns = dict[str, Any]

_LEFT_OPEN = ("auto", "")  # what a parameter of text is, until tuning fills it in
_CODEWORD_BITS_PER_BASE = 2  # there are four bases


class Tuning(NamedTuple):
    scheme: Packed
    columns: Columns
    parameters: Parameters

    def stored(self) -> Any:
        return [self.scheme.key, self.columns, self.parameters]

    @classmethod
    def restored(cls, requested: Packed, stored: Any) -> "Tuning":
        """Make the tuned scheme again from its parameters, if they are all that tuning changed.

        A store may come from anyone, so it never replaces text that was given, such as a command.
        """
        key, columns, parameters = stored
        given = parameters_of(requested.open())
        changes = {name: value for name, value in parameters.items() if value != given[name]}
        if any(isinstance(given[name], str) and given[name] not in _LEFT_OPEN for name in changes):
            raise ValueError("tuning has changed a parameter that was given")
        with diverted():
            tuned = requested.derived(evolve(requested.open(), **changes)) if changes else requested
        if tuned.key != key:
            raise ValueError("tuning has changed more than the parameters")
        return cls(tuned, dict(columns), parameters)


class Conclusion(NamedTuple):
    columns: Columns
    estimates: list[Estimate]  # one for each metric
    parameters: Parameters  # the scheme's, as it ran

    def stored(self) -> Any:
        return [self.columns, list(map(attrs.astuple, self.estimates)), self.parameters]

    @classmethod
    def restored(cls, stored: Any) -> "Conclusion":
        columns, estimates, parameters = stored
        return cls(dict(columns), [Estimate(*estimate) for estimate in estimates], dict(parameters))


def number(value: Any, what: str) -> float | None:
    """Return what a plugin gave as a finite float or None, or raise ContractError about `what`."""
    return None if value is None else finite(value, what)


def channel_columns(packed: Packed, n: int, target_fer: float | None) -> Columns:
    """Return the columns that depend on the channel alone. The bound needs a `target_fer`."""
    channel = packed.open()
    alpha = getattr(channel, "alpha", None)
    caveat = channel.caveat()
    if not isinstance(alpha, int | float):
        alpha = channel.torn_paper_alpha(n)
    bound = None if target_fer is None else channel.random_coding_bound(n, target_fer)
    return {
        "capacity": number(channel.capacity(n), "capacity"),
        "random_coding_bound": number(bound, "random_coding_bound"),
        "alpha": number(alpha, "alpha"),
        "capacity_label": str(channel.capacity_label),
        "why_no_bound": str(channel.why_no_bound) if target_fer and bound is None else None,
        "caveat": None if caveat is None else str(caveat),
    }


def tune(scheme: Packed, channel: Packed, n: int, target_fer: float | None) -> Tuning:
    """Let a scheme choose the parameters that it was not given, for this channel, n and target."""
    requested = scheme.open()
    aimed = requested
    if target_fer is not None:
        aimed = returned(requested.aimed(target_fer), Scheme, "aimed")
    tuned = returned(aimed.tuned(n, channel.open()), Scheme, "tuned")
    columns = scheme_columns(tuned, requested, channel.open(), n)
    return Tuning(scheme.derived(tuned), columns, parameters_of(tuned))


def scheme_columns(scheme: Any, requested: Any, channel: Any, n: int) -> Columns:
    """Return the columns that describe a scheme. `requested` is the same, before any tuning."""
    theory = number(scheme.theoretical_rate(n, channel), "theoretical_rate")
    label = label_of(scheme, requested)
    return {"scheme": spec_of(scheme), "label": label, "theoretical_rate": theory}


def nearest_served(point: PackedPoint, reach: int) -> int | None:
    """Return the largest k under the point's, and within `reach`, that the scheme can design."""
    lowest = max(1, point.k - reach)
    for k in reversed(range(lowest, point.k)):
        try:
            prepared(attrs.evolve(point, k=k))
        except Unsupported:
            continue
        return k
    return None


def conclude(
    at: PackedPoint,
    requested: Packed,
    capacity: float | None,
    metrics: Sequence[Packed],
    tallies: Sequence[Tally],
) -> Conclusion:
    """Describe the scheme as it ran at a point, and turn each metric's tally into an estimate."""
    channel = at.channel.open()
    scheme = at.scheme.open().sized(at.n, at.k, channel)
    columns = scheme_columns(scheme, requested.open(), channel, at.n)
    point = Point(scheme, channel, at.n, at.k, at.seed, columns["theoretical_rate"], capacity)
    is_dna = bool(channel.strand_length())
    columns["bits_per_base"] = _CODEWORD_BITS_PER_BASE * point.rate if is_dna else None
    estimates = [
        summary(metric.open(), tally, point) for metric, tally in zip(metrics, tallies, strict=True)
    ]
    return Conclusion(columns, estimates, parameters_of(scheme))


def summary(metric: Any, tally: Tally, point: Point) -> Estimate:
    """Return a metric's estimate at a point, or raise ContractError if it is not one."""
    estimate = returned(metric.summarize(tally, point), Estimate, "summarize")
    what = f"the estimate of {metric.name}"
    return Estimate(
        number(estimate.value, what), number(estimate.low, what), number(estimate.high, what)
    )
