"""Finds plugins and turns specs into instances. A bad plugin harms only itself."""

import functools
import logging
import os
from collections.abc import Callable, Iterable
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, cast

import attrs

from tornbench.core.discovery import loading
from tornbench.core.discovery.loading import KINDS
from tornbench.core.errors import UsageError, unknown
from tornbench.core.identity.watching import note_class
from tornbench.core.interfaces.channel import Channel
from tornbench.core.interfaces.metric import Metric
from tornbench.core.interfaces.scheme import Scheme
from tornbench.core.settings.fields import fields
from tornbench.core.settings.specs import build, spec_name, sweep_size, swept
from tornbench.core.stdout import diverted

log = logging.getLogger("tornbench")


@attrs.frozen
class Entry:
    """One class that a plugin offers."""

    kind: str  # "scheme", "channel" or "metric"
    cls: Any
    source: str  # the file or package, as messages name it
    explicit: bool  # named with --plugin, as opposed to installed


class Registry:
    """The installed plugins, and those in `plugins` (files or module names)."""

    def __init__(self, plugins: Iterable[str | os.PathLike[str]] = ()) -> None:
        self.entries: list[Entry] = []
        self.problems: list[str] = []
        for point in sorted(entry_points(group="tornbench"), key=lambda point: point.value):
            owner = f"{point.dist.name} {point.dist.version}" if point.dist else point.name
            self._load(point.load, f"{point.module} ({owner})", explicit=False)
        for plugin in dict.fromkeys(os.fspath(path) for path in plugins):
            self._load(loading.loader(plugin), plugin, explicit=True)
        for kind, name in dict.fromkeys((entry.kind, entry.cls.name) for entry in self.entries):
            if clash := self._clash(kind, name):
                self.problems.append(clash)

    def warn(self) -> None:
        """Log what went wrong in loading."""
        for problem in self.problems:
            log.warning(problem)

    def get(self, kind: str, spec: Any, folder: Path | None = None) -> Any:
        """Return the instance that `spec` names. An instance or a class is also accepted."""
        if isinstance(spec, str):
            return _sound(build(self.find(kind, spec_name(spec)), spec, folder))
        cls: Any = spec if isinstance(spec, type) else type(spec)
        if not issubclass(cls, KINDS[kind]):
            raise UsageError(f"expected a {kind} or its spec, not {spec!r}")
        if fault := loading.class_fault(kind, cls):
            raise UsageError(fault)
        return _sound(build(cls, cls.name) if spec is cls else spec)

    def sweep(self, kind: str, spec: Any, folder: Path | None = None) -> list[Any]:
        """Like `get`, for a spec that may hold lists and ranges."""
        if not isinstance(spec, str):
            return [self.get(kind, spec)]
        cls = self.find(kind, spec_name(spec))
        return [_sound(build(cls, one, folder)) for one in swept(cls, spec)]

    def sweep_size(self, kind: str, spec: Any) -> int:
        """Return how many instances `sweep` gives, without building any."""
        if not isinstance(spec, str):
            return 1
        return sweep_size(self.find(kind, spec_name(spec)), spec)

    def find(self, kind: str, name: str) -> Any:
        """Return the class that has this name."""
        if clash := self._clash(kind, name):
            raise UsageError(clash)
        classes = {entry.cls.name: entry.cls for entry in self.of_kind(kind)}
        if name not in classes:
            raise unknown(kind, name, classes)
        note_class(classes[name])
        return classes[name]

    def of_kind(self, kind: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.kind == kind]

    def defaults(self, kind: str, everything: bool = False) -> list[Any]:
        """Return the instances to use where none is named."""
        instances = []
        for entry in self.of_kind(kind):
            if _is_default(entry, everything) and not self._clash(kind, entry.cls.name):
                try:
                    instances.append(_sound(build(entry.cls, entry.cls.name)))
                except UsageError as error:
                    log.warning("left out %s", error)
        return instances

    def _clash(self, kind: str, name: str) -> str | None:
        sources = [entry.source for entry in self.of_kind(kind) if entry.cls.name == name]
        if len(sources) < 2:
            return None
        return f"the {kind} name {name!r} is claimed by {' and '.join(sources)}: rename one"

    def _load(self, load: Callable[[], Any], source: str, explicit: bool) -> None:
        try:
            with diverted():
                offers = loading.offers(load())
        except (Exception, SystemExit) as error:
            cause = loading.describe_load_error(error)
            self.problems.append(f"plugin {source} failed to load: {cause}")
            return
        if not offers:
            self.problems.append(
                f"plugin {source} adds nothing: it needs a function such as "
                "tornbench_add_schemes, marked @tornbench.hookimpl, that returns its classes"
            )
        for kind, cls in offers:
            if fault := loading.class_fault(kind, cls):
                self.problems.append(f"plugin {source}: {fault}")
            else:
                self._add(Entry(kind, cls, source, explicit))

    def _add(self, entry: Entry) -> None:
        """Add a class, unless it is there already: an installed one may be named as well."""
        for index, known in enumerate(self.entries):
            if known.cls is entry.cls:
                self.entries[index] = attrs.evolve(known, explicit=known.explicit or entry.explicit)
                return
        self.entries.append(entry)


def _sound(plugin: Any) -> Any:
    if fault := loading.instance_fault(plugin):
        raise UsageError(f"{plugin.name}: {fault}")
    return plugin


def _is_default(entry: Entry, everything: bool) -> bool:
    if entry.explicit:
        return True
    needs_a_setting = any(field.default is attrs.NOTHING for field in fields(entry.cls))
    return (everything or entry.cls.by_default) and not needs_a_setting


@functools.cache
def _installed() -> Registry:
    registry = Registry()
    registry.warn()
    return registry


def get_scheme(spec: str) -> Scheme:
    """Make an installed scheme from its spec.

    Args:
        spec: Its name, alone or with parameters, as in ``name:key=value,key=value``.

    Returns:
        The scheme. Its "auto" parameters are not filled in yet.

    Raises:
        UsageError: If the name or a parameter is unknown, or a value does not fit.

    Examples:
        >>> get_scheme("greedy-revelation:tracks=8").tracks
        8
    """
    return cast(Scheme, _installed().get("scheme", spec))


def get_channel(spec: str) -> Channel:
    """Make an installed channel from its spec.

    Args:
        spec: Its name, alone or with parameters, as in ``name:key=value,key=value``.

    Returns:
        The channel.

    Raises:
        UsageError: If the name or a parameter is unknown, or a value does not fit.

    Examples:
        >>> channel = get_channel("torn-paper:alpha=0.5")
        >>> round(channel.capacity(n=4096), 3)
        0.607
    """
    return cast(Channel, _installed().get("channel", spec))


def get_metric(spec: str) -> Metric:
    """Make an installed metric from its spec.

    Args:
        spec: Its name, alone or with parameters, as in ``name:key=value,key=value``.

    Returns:
        The metric.

    Raises:
        UsageError: If the name or a parameter is unknown, or a value does not fit.

    Examples:
        >>> get_metric("frame-error").name
        'frame-error'
    """
    return cast(Metric, _installed().get("metric", spec))
