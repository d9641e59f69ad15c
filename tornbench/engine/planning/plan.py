"""A checked description of a run: its plugins, grid and stopping rules.

`make_plan` lays the caller's settings over those of the study file, and both over the defaults. It
then builds the plugins, and refuses all that it can tell to be wrong before any work starts.
"""

import functools
import itertools
import logging
import math
import os
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from tornbench.core.discovery.registry import Registry
from tornbench.core.errors import UsageError, describe, one_line
from tornbench.core.interfaces.channel import Channel
from tornbench.core.interfaces.scheme import Scheme
from tornbench.core.rows import COLUMNS, Parameters, Style, Value
from tornbench.core.settings.fields import fields, is_record, parameter_values
from tornbench.core.settings.specs import label_of, spec_of
from tornbench.core.settings.sweeps import MOST_ROWS, too_large
from tornbench.core.shell import command_text
from tornbench.core.stdout import diverted
from tornbench.engine.identity.packing import Packed, Packer
from tornbench.engine.planning.sample_sizes import (
    TARGET_IF_SLOW,
    USUAL_TARGET,
    fewest_trials,
    has_slow_frames,
)
from tornbench.engine.planning.selection import Selection
from tornbench.engine.planning.settings import Settings
from tornbench.engine.planning.study import settings_in_force

log = logging.getLogger("tornbench")

TIMEOUT = 600.0  # seconds that one trial may take, by default
_DEFAULT_LENGTHS = (4096,)
_DEFAULT_SEEDS = (0,)
_DEFAULTS_OF_COMMAND = {
    "compare": Settings(target_fer=USUAL_TARGET),
    "theory": Settings(target_fer=USUAL_TARGET),
    "run": Settings(trials=1000),
    "replay": Settings(),
}
_MARK_DIGITS = 6  # as many as tables show of a fingerprint
_LARGEST_PLOTTABLE = 1e300  # leaves out infinity, NaN and integers that overflow a float


def parameters_of(plugin: Any) -> Parameters:
    """Return all of a plugin's parameters, in a form that a store can hold."""
    return {name: _storable(value) for name, value in parameter_values(plugin).items()}


def _storable(value: Any) -> Value:
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, int | float) and abs(value) < _LARGEST_PLOTTABLE:
        return value
    if isinstance(value, str | Path):
        return str(value)
    return one_line(getattr(value, "__qualname__", value))  # a function or a class goes by its name


@attrs.frozen(eq=False, slots=False)
class Part:
    """A scheme, channel or metric of a plan.

    Attributes:
        plugin: The instance itself.
        spec: The text that names it with its parameters, as a flag would.
        label: Its name in tables.
        packed: The form in which it travels to a worker.
    """

    plugin: Any
    spec: str
    label: str
    packed: Packed

    @classmethod
    def of(cls, plugin: Any, packer: Packer) -> "Part":
        packed = packer.pack(plugin)  # first, as it refuses one whose parameters cannot be read
        return cls(plugin, spec_of(plugin), label_of(plugin, plugin), packed)

    @functools.cached_property
    def parameters(self) -> Parameters:
        return parameters_of(self.plugin)

    @functools.cached_property
    def numbers(self) -> dict[str, float]:
        """The parameters that could be a plot's axis, by name."""
        ignored = {field.alias for field in fields(type(self.plugin)) if not field.identifies}
        return {
            name: value
            for name, value in parameter_values(self.plugin).items()
            if name not in ignored and type(value) in (int, float)
            if abs(value) < _LARGEST_PLOTTABLE
        }

    @property
    def palette(self) -> int | None:
        """The colour that a scheme asks for in plots, if it asks with a number."""
        palette = self.plugin.palette
        return palette if type(palette) is int else None


@attrs.frozen(slots=False)
class Plan:
    """What to measure. It has a row for each scheme, channel, length, message size and seed.

    Attributes:
        command: "compare", "run", "theory" or "replay".
        schemes: The schemes, each once.
        channels: The channels, each once.
        metrics: The metrics, by the names of their columns.
        lengths: The block lengths n.
        plugins: The files and modules that were loaded, besides the installed plugins.
        rate: Message sizes, as shares of n.
        k: Further message sizes, in bits.
        seed: The seeds.
        target_fer: The frame error rate to meet, for the commands that have one.
        trials: The trials at a point. With None, `compare` chooses by n and the target.
        precision: The margin that `compare` is to narrow its estimates to, if one is asked for.
        max_errors: The errors at which a point of `run` stops early.
        first_trial: The number of the trial at which each point of `run` starts.
        timeout: The seconds that one trial may take.
        registered: The classes that a spec can name.
        from_command_line: Whether the `tornbench` command asks, so that advice is a command too.
        slow_frames: The channels and lengths at which `compare` is to spend few frames.
    """

    command: str
    schemes: Sequence[Part]
    channels: Sequence[Part]
    metrics: Mapping[str, Part]
    lengths: Sequence[int]
    plugins: Sequence[str] = ()
    rate: Sequence[float] = ()
    k: Sequence[int] = ()
    seed: Sequence[int] = _DEFAULT_SEEDS
    target_fer: float | None = None
    trials: int | None = None
    precision: float | None = None
    max_errors: int | None = None
    first_trial: int = 0
    timeout: float = TIMEOUT
    registered: Collection[type] = ()
    from_command_line: bool = False
    slow_frames: Collection[tuple[Part, int]] = ()

    def sizes(self, n: int) -> list[int]:
        """Return the message sizes to try at a length, each once. Refuse any that cannot be."""
        for k in self.k:
            if k > n:
                raise UsageError(f"k must be from 1 to n = {n}, not {k}")
        sizes_of_rates = [message_size(rate, n) for rate in self.rate]
        return list(dict.fromkeys([*sizes_of_rates, *self.k]))

    @property
    def parts(self) -> list[Part]:
        """All its plugins."""
        return [*self.schemes, *self.channels, *self.metrics.values()]

    @property
    def rows(self) -> int:
        """The number of rows. A command that is given no message size has one row a length."""
        points = sum(max(len(self.sizes(n)), 1) for n in self.lengths)
        return points * len(self.schemes) * len(self.channels) * len(self.seed)

    @functools.cached_property
    def styles(self) -> dict[str, Style]:
        """How each metric's column is shown."""
        styles = {}
        headings = Counter(part.plugin.heading for part in self.metrics.values())
        for column, part in self.metrics.items():
            metric = part.plugin
            # Two settings of one metric may share its heading, and then go by their specs.
            heading = metric.heading if metric.heading and headings[metric.heading] == 1 else column
            styles[column] = Style(
                heading=str(heading),
                number_format=str(metric.number_format),
                interval=not metric.by_default,
                spec=part.spec,
            )
        return styles

    @property
    def plugin_options(self) -> list[str]:
        """The words of a command line that load the same plugins."""
        return _repeated_option("--plugin", self.plugins)

    @property
    def metric_options(self) -> list[str]:
        """The words of a command line that add the same metrics to the default ones."""
        specs = [part.spec for part in self.metrics.values() if not part.plugin.by_default]
        return _repeated_option("-m", specs)

    def command_line(self) -> str:
        """Return the command that repeats this run."""
        words = ["tornbench", self.command, *self.plugin_options]
        words += _repeated_option("-s", [scheme.spec for scheme in self.schemes])
        words += _repeated_option("-c", [channel.spec for channel in self.channels])
        words += self.metric_options
        words += _list_option("--n", self.lengths)
        words += _list_option("--rate", self.rate)
        words += _list_option("--k", self.k)
        words += _list_option("--seed", self.seed)
        words += _option("--target-fer", self.target_fer)
        words += _option("--trials", self.trials)
        words += _option("--precision", self.precision)
        words += _option("--max-errors", self.max_errors)
        words += _option("--first-trial", self.first_trial or None)
        return command_text(words)


def _option(flag: str, value: float | None) -> list[str]:
    return [] if value is None else [flag, str(value)]


def _list_option(flag: str, values: Sequence[float]) -> list[str]:
    return [flag, ",".join(map(str, values))] if values else []


def _repeated_option(flag: str, values: Sequence[str]) -> list[str]:
    words = []
    for value in values:
        words += [flag, value]
    return words


def message_size(rate: float, n: int) -> int:
    """Return the k that is nearest to rate·n, with a half rounded up."""
    k = math.floor(rate * n + 0.5)
    if k < 1:
        raise UsageError(f"rate {rate:g} leaves no message bit at n = {n}")
    return k


def make_plan(
    command: str,
    given: Settings,
    study: str | os.PathLike[str] | None = None,
    all_schemes: bool = False,
) -> Plan:
    """Return the plan of a command, or raise UsageError.

    Args:
        command: "compare", "run", "theory" or "replay".
        given: The caller's own settings.
        study: A study file, for the settings that `given` lacks.
        all_schemes: Whether to add every registered scheme to those named.
    """
    from_study = Settings() if study is None else settings_in_force(study, command, given)
    asked = given.over(from_study)
    settings = asked.over(_DEFAULTS_OF_COMMAND[command])

    registry = Registry(settings.plugins or ())
    registry.warn()
    study_path = None if study is None else Path(study)
    selection = Selection(registry, settings, study_path, from_study.given_keys())
    _refuse_a_huge_grid(settings, selection.fewest_pairings())
    schemes = selection.schemes(command, all_schemes)
    channels = selection.channels()
    _refuse_a_huge_grid(settings, len(schemes) * len(channels))  # now with the default schemes
    selection.mention_specialists(schemes, channels)
    metrics = selection.metrics()

    plan = Plan(
        command=command,
        schemes=_distinct_parts(schemes),
        channels=_distinct_parts(channels),
        metrics=_by_column(_distinct_parts(metrics)),
        lengths=settings.n or _DEFAULT_LENGTHS,
        plugins=settings.plugins or (),
        rate=settings.rate or (),
        k=settings.k or (),
        seed=settings.seed or _DEFAULT_SEEDS,
        target_fer=settings.target_fer,
        trials=settings.trials,
        precision=settings.precision,
        max_errors=settings.max_errors,
        first_trial=settings.first_trial or 0,
        timeout=settings.timeout or TIMEOUT,
        registered={entry.cls for entry in registry.entries},
    )
    if command == "compare":
        plan = _suited_to_slow_frames(plan, asked)
    _validate(plan)
    return plan


def _suited_to_slow_frames(plan: Plan, asked: Settings) -> Plan:
    """Note where frames are slow. If any are, loosen the target, unless the effort was given."""
    points = itertools.product(plan.channels, plan.lengths)
    slow = {(channel, n) for channel, n in points if _is_slow(channel.plugin, n)}
    plan = attrs.evolve(plan, slow_frames=slow)
    if not slow or asked.target_fer is not None or asked.trials is not None:
        return plan
    log.warning(
        f"long words of DNA are slow to try, so the target error rate is {TARGET_IF_SLOW:.0%}; "
        f"a target of {USUAL_TARGET:.0%} takes over ten times as long"
    )
    return attrs.evolve(plan, target_fer=TARGET_IF_SLOW)


def _is_slow(channel: Channel, n: int) -> bool:
    try:
        with diverted():
            return has_slow_frames(channel, n)
    except (Exception, SystemExit):  # a worker will meet it too, and report it with its row
        return False


def _refuse_a_huge_grid(settings: Settings, pairings: int) -> None:
    """Count the rows before any plugin is packed. A pairing is a scheme on a channel."""
    lengths = len(settings.n or _DEFAULT_LENGTHS)
    seeds = len(settings.seed or _DEFAULT_SEEDS)
    sizes = len(settings.rate or ()) + len(settings.k or ())
    rows = pairings * lengths * seeds * max(sizes, 1)
    if rows > MOST_ROWS:
        raise too_large(rows)


def _distinct_parts(plugins: Sequence[Any]) -> list[Part]:
    """Pack plugins, and keep each once however often it is named."""
    by_key: dict[str, Part] = {}
    packer = Packer()
    for plugin in plugins:
        part = Part.of(plugin, packer)
        by_key.setdefault(part.packed.key, part)
    parts = list(by_key.values())
    _refuse_namesakes(parts)
    return _told_apart(parts)


def _refuse_namesakes(parts: Sequence[Part]) -> None:
    """Two instances of a class with its own `__init__` may differ where no spec shows it."""
    specs = Counter(part.spec for part in parts)
    for part in parts:
        cls = type(part.plugin)
        if specs[part.spec] > 1 and not is_record(cls):
            raise UsageError(
                f"two different plugins would both be called {part.spec!r}. Make what tells them "
                f"apart an argument of {cls.__name__}.__init__, kept in an attribute of the same "
                "name, or give each its own `name`"
            )


def _told_apart(parts: Sequence[Part]) -> list[Part]:
    """Mark the specs of plugins whose fields differ but read alike, as two long arrays do.

    Their rows would otherwise be averaged, as seeds of one plugin.
    """
    appearances = Counter(map(_appearance, parts))
    for (spec, _), count in appearances.items():
        if count > 1:
            log.warning(
                f"{count} different plugins are called {spec!r}, so a mark is added to each spec. "
                "To name them yourself, give the class a field `label`."
            )
    return [_marked(part) if appearances[_appearance(part)] > 1 else part for part in parts]


def _appearance(part: Part) -> tuple[str, str]:
    """What reports know a plugin by. They tell two versions of a scheme's code apart themselves."""
    return part.spec, part.packed.code if isinstance(part.plugin, Scheme) else ""


def _marked(part: Part) -> Part:
    separator = "," if ":" in part.spec else ":"
    mark = f"instance=@{part.packed.key[:_MARK_DIGITS]}"
    return attrs.evolve(part, spec=part.spec + separator + mark)


def _by_column(metrics: list[Part]) -> dict[str, Part]:
    """Name each metric's column: by its name, or by its spec if another has that name too."""
    names = [part.plugin.name for part in metrics]
    columns: dict[str, Part] = {}
    for name, part in zip(names, metrics, strict=True):
        column = name if names.count(name) == 1 else part.spec
        if column in COLUMNS or column in columns:
            raise UsageError(f"the metric {column!r} has the name of another column: rename it")
        columns[column] = part
    return columns


def _validate(plan: Plan) -> None:
    if not plan.schemes:
        raise UsageError("there is no scheme to run")
    if plan.command == "run" and not (plan.rate or plan.k):
        raise UsageError(
            "run needs a rate, such as --rate 0.3,0.4, or --k; compare searches for one"
        )
    if plan.target_fer and plan.trials:
        fewest = fewest_trials(plan.target_fer)
        if plan.trials < fewest:
            raise UsageError(
                f"{plan.trials} trials cannot confirm an error rate of {plan.target_fer:g}: "
                f"it takes at least {fewest}"
            )
    for n in plan.lengths:
        plan.sizes(n)  # for the sizes that it refuses
        for channel in plan.channels:
            validate_channel(channel.plugin, n)


def validate_channel(channel: Channel, n: int) -> None:
    """Raise a UsageError, with the channel's own reason, if it cannot carry words of n bits."""
    try:
        with diverted():
            channel.validate(n)
    except ValueError as error:  # how a channel is meant to refuse
        raise UsageError(f"{channel.name}: {one_line(error)}") from None
    except (Exception, SystemExit) as error:
        raise UsageError(f"{channel.name}: {describe(error)}") from None
