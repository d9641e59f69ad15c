"""The settings that say what to measure. A study file has the same keys."""

import os
from collections.abc import Callable
from typing import Any, TypeVar

import attrs

from tornbench.core.errors import UsageError
from tornbench.core.settings.sweeps import MOST_ROWS, too_large
from tornbench.engine.planning.sample_sizes import MOST_TRIALS
from tornbench.engine.planning.values import (
    Interval,
    checked_fraction,
    checked_integer,
    checked_positive,
    checked_real,
    expanded,
    listed,
    without_repeated_text,
)

T = TypeVar("T")

_LONGEST_BLOCK = 2**24  # bits
_LARGEST_SEED = 2**128  # NumPy's own random seeds have 128 bits
_HIGHEST_TRIAL = 2**62  # a worker shows its trial's number in a signed word of 64 bits

# By default a target is confirmed on up to 50 / target trials. At the lowest target that is half
# of MOST_TRIALS.
_TARGETS = Interval(1e-7, 1, open_high=True)


def checked_length(value: Any) -> int:
    """Read one block length n."""
    return checked_integer(value, "n", 2, _LONGEST_BLOCK)


def checked_seed(value: Any) -> int:
    """Read one seed."""
    return checked_integer(value, "seed", 0, _LARGEST_SEED)


def checked_trial(value: Any, name: str) -> int:
    """Read the number of one trial."""
    return checked_integer(value, name, 0, _HIGHEST_TRIAL)


def _grid(given: Any, name: str, read: Callable[[Any], T]) -> list[T] | None:
    """Read the values along one axis of the grid, each once and in the order given."""
    if given is None:
        return None
    distinct: dict[T, None] = {}  # a set that keeps its order
    for value in expanded(given):
        distinct[read(value)] = None
        if len(distinct) > MOST_ROWS:
            raise too_large(len(distinct))
    if not distinct:
        raise UsageError(f"{name} needs at least one value")
    return list(distinct)


def _specs(given: Any) -> list[Any] | None:
    return list(without_repeated_text(listed(given))) or None


def _plugin_paths(given: Any) -> list[str] | None:
    paths = []
    for path in listed(given):
        if not isinstance(path, str | os.PathLike):
            raise UsageError(f"plugins must be files or module names, not {path!r:.60}")
        paths.append(os.fspath(path))
    return paths or None


def _lengths(given: Any) -> list[int] | None:
    return _grid(given, "n", checked_length)


def _alphas(given: Any) -> list[float] | None:
    return _grid(given, "alpha", lambda value: checked_real(value, "alpha", Interval(low=0)))


def _rates(given: Any) -> list[float] | None:
    return _grid(given, "rate", lambda value: checked_fraction(value, "rate"))


def _message_sizes(given: Any) -> list[int] | None:
    return _grid(given, "k", lambda value: checked_integer(value, "k", 1, _LONGEST_BLOCK))


def _seeds(given: Any) -> list[int] | None:
    return _grid(given, "seed", checked_seed)


def _target_fer(given: Any) -> float | None:
    return None if given is None else checked_real(given, "target_fer", _TARGETS)


def _precision(given: Any) -> float | None:
    return None if given is None else checked_fraction(given, "precision")


def _trials(given: Any) -> int | None:
    return None if given is None else checked_integer(given, "trials", 1, MOST_TRIALS)


def _max_errors(given: Any) -> int | None:
    return None if given is None else checked_integer(given, "max_errors", 1, MOST_TRIALS)


def _first_trial(given: Any) -> int | None:
    return None if given is None else checked_trial(given, "first_trial")


def _timeout(given: Any) -> float | None:
    return None if given is None else checked_positive(given, "timeout")


@attrs.frozen(kw_only=True)
class Settings:
    """What one source asks for: the caller's arguments, a study file, or a command's defaults.

    The fields are the arguments of `tornbench.compare` and `tornbench.run`, and are None where the
    source says nothing. Each is checked as the record is made, save that specs are not looked up
    until the plugins are loaded.

    Examples:
        >>> settings = Settings(n="64,2^10").over(Settings(n=4096, trials="1e3"))
        >>> settings.n, settings.trials, settings.rate
        ([64, 1024], 1000, None)
    """

    schemes: list[Any] | None = attrs.field(default=None, converter=_specs)
    channels: list[Any] | None = attrs.field(default=None, converter=_specs)
    metrics: list[Any] | None = attrs.field(default=None, converter=_specs)
    plugins: list[str] | None = attrs.field(default=None, converter=_plugin_paths)
    n: list[int] | None = attrs.field(default=None, converter=_lengths)
    alpha: list[float] | None = attrs.field(default=None, converter=_alphas)
    rate: list[float] | None = attrs.field(default=None, converter=_rates)
    k: list[int] | None = attrs.field(default=None, converter=_message_sizes)
    seed: list[int] | None = attrs.field(default=None, converter=_seeds)
    target_fer: float | None = attrs.field(default=None, converter=_target_fer)
    trials: int | None = attrs.field(default=None, converter=_trials)
    precision: float | None = attrs.field(default=None, converter=_precision)
    max_errors: int | None = attrs.field(default=None, converter=_max_errors)
    first_trial: int | None = attrs.field(default=None, converter=_first_trial)
    timeout: float | None = attrs.field(default=None, converter=_timeout)

    def given_keys(self) -> set[str]:
        """Return the names of the settings that have a value."""
        return {key for key in KEYS if getattr(self, key) is not None}

    def over(self, fallback: "Settings") -> "Settings":
        """Return these settings, with those that they lack taken from `fallback`."""
        return attrs.evolve(fallback, **{key: getattr(self, key) for key in self.given_keys()})

    def without(self, keys: set[str]) -> "Settings":
        """Return these settings as if `keys` had not been given."""
        return attrs.evolve(self, **dict.fromkeys(keys, None))


KEYS = tuple(attrs.fields_dict(Settings))
