"""One line of results."""

import functools
from collections.abc import Mapping
from typing import Any, TypeAlias

import attrs

from tornbench.core.provenance import Run
from tornbench.core.statistics import Estimate

# How a row's `status` can start.
OK = "ok"
INTERRUPTED = "interrupted"
CRASHED = "crashed"

Value: TypeAlias = bool | int | float | str | None  # of a parameter; any other kind is kept as text
Parameters: TypeAlias = Mapping[str, Value]  # all of one plugin's, by name


@attrs.frozen
class Style:
    """How a metric is shown, kept with its values so that a report needs no plugin."""

    heading: str
    number_format: str
    interval: bool  # whether the ends of its interval get columns too
    spec: str = ""  # of the metric, with its parameters


@attrs.frozen
class Origin:
    """The private side of a row: where it comes from, and how it is shown."""

    question: str = ""  # a digest of what was asked, whatever the code's version
    point: str = ""  # the key under which a store keeps its trials
    styles: Mapping[str, Style] = attrs.Factory(dict)  # by metric
    palette: int | None = None  # the scheme's colour
    numbers: Mapping[str, float] = attrs.Factory(dict)  # the channel's, defaults included
    settings: Mapping[str, float] = attrs.field(factory=dict, kw_only=True)  # and the scheme's
    ceiling: float | None = None  # in rows of 0.2.0: the lowest rate that misses or is not served
    metric_keys: Mapping[str, str] = attrs.Factory(dict)  # each metric's code and parameters
    asked: float = 0.0  # when a run last asked for this row, in seconds since 1970
    effort: int = 0  # the trials that compare was told to confirm on
    spent: int = 0  # the trials behind its estimate
    outcomes: bytes = b""  # a byte for each trial, for the paired test
    run: Run | None = None
    # Those that ran its trials, if any came from a store. None stands for the run's own.
    machines: tuple[str | None, ...] = ()
    inputs: Mapping[str, str | None] = attrs.Factory(dict)  # a digest of each that its code used
    classes: tuple[type, ...] = ()  # of the scheme and the channel, in the process that ran them
    scheme_parameters: Parameters = attrs.Factory(dict)  # as tuned; none in a row of 0.2.0
    channel_parameters: Parameters = attrs.Factory(dict)
    # A row of 0.2.0 has none of the rest. Two plugins can share a spec, but not a key.
    scheme_key: str = ""  # a digest of the scheme's code and parameters, as it was asked for
    channel_key: str = ""
    channel_code: str = ""  # a digest of the channel's code alone
    scheme_labels: Mapping[str, str] = attrs.Factory(dict)  # formats such as "M={}", by parameter
    channel_labels: Mapping[str, str] = attrs.Factory(dict)

    @property
    def machine(self) -> str | None:
        """The machine whose speeds the row has. A row that was resumed elsewhere has several."""
        own = self.run.machine if self.run else None
        return " and ".join(sorted({one or own or "" for one in self.machines or [own]})) or None

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle all but the classes, as those of a script cannot travel."""
        kept: Any = attrs.asdict(self, recurse=False) | {"classes": ()}
        return functools.partial(Origin, **kept), ()


@attrs.frozen(kw_only=True)
class Row:
    """One scheme's result on one channel, at one block length and seed. What is unknown is None.

    Each attribute but `metrics` is also a column of JSON and CSV, and ``row["name"]`` gives any
    column, those of the metrics too.

    Attributes:
        scheme: The scheme's spec, with "auto" filled in and defaults left out.
        channel: The channel's spec.
        n: The block length: the bits in a codeword.
        k: The bits in a message.
        rate: k / n. From `compare`, it is the highest rate that was confirmed to meet the target.
        theoretical_rate: The scheme's rate as n grows without end, if a formula applies.
        capacity: The channel's capacity, which is a limit as n grows too.
        random_coding_bound: A rate that some code of this length achieves at the target.
        trials: The trials that were counted.
        failures: Those in which the decoder declared failure.
        undetected_errors: Those in which it returned a wrong message.
        fer: The frame error rate: both kinds of error, over the trials.
        fer_low: The lower end of its 95% interval.
        fer_high: The upper end.
        seed: The seed that fixed the code, the messages and the tears.
        status: "ok", or a reason that starts with "unsupported", "no rate passes", "crashed" or
            "interrupted".
        command: "compare", "run" or "theory".
        target_fer: The frame error rate that the rate had to meet.
        first_trial: The number of the first trial that was counted, as `replay` takes it.
        alpha: The channel's α, if it is the torn-paper channel.
        label: The scheme's name in tables.
        requested: The scheme's spec as it was given.
        fingerprint: A hash of the code and data that the result rests on.
        caveat: The channel's warning about every result on it.
        traceback: The traceback of a crash.
        rate_high: The lowest rate that was shown to miss the target.
        undecided: Why the search could not tell whether a higher rate meets the target.
        capacity_label: What the figure in `capacity` is, as on some channels it is another limit.
        why_no_bound: Why there is no `random_coding_bound`.
        bits_per_base: Twice the rate, on a channel of DNA.
        rate_estimate: The rate at which the error rate is estimated to cross the target, from all
            the trials near it. Tables rank by it. Rows stored before 0.3.0 have none.
        rate_estimate_low: The lower end of its 95% interval.
        rate_estimate_high: The upper end.
        shipped: Whether the row came with tornbench, for `leaderboard`, and was not measured here.
        metrics: Each metric's value with its interval, by the metric's name.
    """

    scheme: str
    channel: str
    n: int
    k: int | None = None
    rate: float | None = None
    theoretical_rate: float | None = None
    capacity: float | None = None
    random_coding_bound: float | None = None
    trials: int = 0
    failures: int = 0
    undetected_errors: int = 0
    fer: float | None = None
    fer_low: float | None = None
    fer_high: float | None = None
    seed: int | None = None
    status: str = OK
    command: str
    target_fer: float | None = None
    first_trial: int | None = None
    alpha: float | None = None
    label: str
    requested: str
    fingerprint: str | None = None
    caveat: str | None = None
    traceback: str | None = attrs.field(default=None, repr=False)
    rate_high: float | None = None
    undecided: str | None = None
    capacity_label: str | None = None
    why_no_bound: str | None = None
    bits_per_base: float | None = None
    rate_estimate: float | None = None
    rate_estimate_low: float | None = None
    rate_estimate_high: float | None = None
    shipped: bool = False
    metrics: Mapping[str, Estimate] = attrs.field(factory=dict, hash=False)
    _origin: Origin = attrs.field(factory=Origin, eq=False, repr=False)

    @property
    def crashed(self) -> bool:
        """Whether a plugin raised an exception, hung or died, so that there is no result."""
        return self.status.startswith(CRASHED)

    @property
    def _first_trial_asked(self) -> int:
        """The trial at which `run` was told to start. `compare` chooses its own, so that is 0."""
        return self.first_trial or 0 if self.command == "run" else 0

    def as_dict(self) -> dict[str, Any]:
        """Flatten the row, as JSON and CSV show it.

        Returns:
            Each column's value by its name. A metric with an interval also gives NAME_low and
            NAME_high.
        """
        flat = {name: getattr(self, name) for name in COLUMNS}
        for name, style in self._origin.styles.items():
            estimate = self.metrics.get(name, Estimate(None))
            flat[name] = estimate.value
            if style.interval:
                flat[f"{name}_low"] = estimate.low
                flat[f"{name}_high"] = estimate.high
        return flat

    def __getitem__(self, column: str) -> Any:
        """Return the value in a column of `as_dict`, or of a metric's spec, or raise KeyError."""
        named = {style.spec: name for name, style in self._origin.styles.items()}
        return self.as_dict()[named.get(column, column)]


COLUMNS = [field.name for field in attrs.fields(Row) if field.name not in ("metrics", "_origin")]
