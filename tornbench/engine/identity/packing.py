"""A plugin packed for workers, with what they need to run the very code that the caller holds."""

import functools
import os
import pickle
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import attrs

from tornbench.core.discovery.plugin_files import plugin_file
from tornbench.core.errors import ContractError, UsageError, describe
from tornbench.core.identity import watching
from tornbench.core.identity.digests import digest, file_digest
from tornbench.core.identity.imports import SHIPPED_PACKAGES, top_package
from tornbench.core.identity.survey import Survey, survey
from tornbench.core.identity.values import Describer, portable_name
from tornbench.core.interfaces.plugin import Plugin
from tornbench.core.stdout import diverted
from tornbench.engine.faults import Refused
from tornbench.engine.identity import autoreload
from tornbench.engine.identity.matching import Surroundings

_MOST_OPENED = 64  # plugins that a worker keeps unpacked
_CACHED_FUNCTION = type(functools.cache(len))

_opened: dict[tuple[bytes, str], Any] = {}  # by the plugin's pickle and the digest of its code


class _Luggage:
    """What the plugins that are made from the same code take with them to a worker.

    Attributes:
        survey: What that code is made from. Only the caller has it.
        scope: The names that it needs of each module but tornbench's own.
    """

    def __init__(self, found: Survey) -> None:
        self.survey = found
        self.scope = {name: set(part.names) for name, part in found.users_sources.items()}
        for variable, _ in found.from_cells:
            self.scope.setdefault(variable.module, set()).add(top_package(variable.name))

    @functools.cached_property
    def stowed(self) -> bytes:
        """The `Surroundings`, small and opaque: they travel with every task, and are read once."""
        return zlib.compress(pickle.dumps(Surroundings.of(self.survey)), zlib.Z_BEST_SPEED)

    def __getstate__(self) -> dict[str, Any]:
        return {"scope": self.scope, "stowed": self.stowed}


class Packer:
    """Packs the plugins of one run. Those of a sweep share their code, which is surveyed once."""

    def __init__(self) -> None:
        self._luggage: dict[str, _Luggage] = {}

    def pack(self, plugin: Any) -> "Packed":
        """Pack a plugin, or raise UsageError if this process holds an older form of its files."""
        autoreload.move_to_current_class(plugin)
        describer = Describer()
        values = digest(describer.describe(plugin))
        opaque = list(describer.opaque)
        names = sorted((module, sorted(some)) for module, some in describer.names.items())
        leads = digest(id(type(plugin)), names, [id(one.value) for one in describer.from_cells])
        if leads not in self._luggage:
            self._luggage[leads] = _Luggage(_surveyed(plugin, describer))
        luggage = self._luggage[leads]
        data = _data_digests(plugin)
        code = digest(luggage.survey.digest, list(data.values()))
        return Packed(code, digest(code, values), data, luggage, plugin, opaque)


def _surveyed(plugin: Any, describer: Describer) -> Survey:
    """The packages that define a plugin count as local, even if they are installed."""
    classes = [cls for cls in type(plugin).__mro__ if issubclass(cls, Plugin)]
    with diverted():  # it may import modules that print
        found = survey(describer, own={top_package(cls.__module__) for cls in classes})
    if outdated := found.outdated():
        raise UsageError(
            f"{plugin.name}: {', '.join(outdated)} was imported before an edit to it, or to what "
            "it imports: import it again with importlib.reload, or restart Python"
        )
    return found


@attrs.define(eq=False, getstate_setstate=False, slots=False)
class Packed:
    """A plugin that can be sent to a worker, where `open` gives it back.

    The caller never unpickles one, as that would rebind the classes of its own script.

    Attributes:
        code: A digest of all that its code is made from, and of its data files.
        key: A digest of that and of its parameters.
        data_files: The digest of each file that it declares, by its path.
    """

    code: str
    key: str
    data_files: Mapping[str, str]
    _luggage: _Luggage
    _plugin: Any  # None in a worker
    _opaque: Sequence[str] = ()  # the types of any parts of it whose state cannot be read
    _pickled: bytes = b""  # until it first travels

    @classmethod
    def of(cls, plugin: Any) -> "Packed":
        return Packer().pack(plugin)

    def derived(self, plugin: Any) -> "Packed":
        """Pack what this plugin's code made, such as its tuned form."""
        key = digest(self.code, values_digest(plugin))
        return Packed(self.code, key, self.data_files, self._luggage, plugin)

    @property
    def survey(self) -> Survey:
        """What its code is made from. Only the caller may ask."""
        return self._luggage.survey

    @functools.cached_property
    def is_shipped(self) -> bool:
        """Whether it is made from nothing but tornbench and what that requires."""
        is_ours = all(top_package(name) in SHIPPED_PACKAGES for name in self.survey.sources)
        from_cells = {variable.module for variable, _ in self.survey.from_cells}
        # Python makes up such a module for the methods of each named tuple.
        is_ours &= all(module.startswith("namedtuple_") for module in from_cells)
        return is_ours and not self.data_files

    def unreadable(self) -> list[str]:
        """Name each part of its state that cannot be read, and so is no part of its key."""
        own = [f"{self._plugin.name} holds a {kind}" for kind in self._opaque]
        return own + [_holding(one, kind) for one, kind in self.survey.opaque.items()]

    def left_behind(self) -> list[str]:
        """Name those that a worker would make anew, though the caller's program may have set them.

        A program has no name for a single-file plugin's module, and cannot set anything there.
        """
        return [
            _holding(variable, kind)
            for variable, kind in self.survey.opaque.items()
            if variable in self.survey.variables and not plugin_file(variable.module)
        ]

    def clear_caches(self) -> None:
        """Have its cached functions read their inputs again, as they would in a new worker."""
        variables = [*self.survey.variables, *(one for one, _ in self.survey.from_cells)]
        for variable in variables if not self.is_shipped else ():
            cached = getattr(variable.value, "__func__", variable.value)
            if isinstance(cached, _CACHED_FUNCTION):
                cached.cache_clear()

    def open(self) -> Any:
        """Return the plugin. In a worker whose code or data differ, raise Refused."""
        if self._plugin is not None:
            return self._plugin
        key = (self._pickled, self.code)
        if key not in _opened:
            if len(_opened) > _MOST_OPENED:
                _opened.clear()
            plugin = self._unpickle()
            self._check_data_files(plugin)
            _opened[key] = plugin
        return _opened[key]

    def _unpickle(self) -> Any:
        try:
            pickle.loads(zlib.decompress(self._luggage.stowed)).match()
            return pickle.loads(self._pickled)
        except ModuleNotFoundError as error:
            raise Refused(f"its module {error.name} is missing") from None
        except Refused:
            raise
        except Exception as error:
            raise _cannot_travel(error) from None

    def _check_data_files(self, plugin: Any) -> None:
        try:
            digests = _data_digests(plugin)
        except UsageError as error:
            raise Refused(str(error)) from None
        if list(digests.values()) != list(self.data_files.values()):
            raise Refused(f"a data file of {plugin.name} differs from the one here")

    def __getstate__(self) -> dict[str, Any]:
        from tornbench.engine.identity import pickling  # slow to import

        if not self._pickled:
            try:
                self._pickled = pickling.dumps(self._plugin)
            except Exception as error:
                raise _cannot_travel(error) from None
        return vars(self) | {"_plugin": None}


def watched(task: Callable[[], Any], plugins: Iterable[Packed]) -> tuple[Any, watching.Readings]:
    """Run a task of some plugins, and return its result with the inputs that they have used."""
    scope: dict[str, set[str]] = {}
    declared: set[str] = set()
    for packed in plugins:
        declared.update(map(os.path.abspath, packed.data_files))
        for module, names in packed._luggage.scope.items():
            scope.setdefault(module, set()).update(names)
    return watching.watched(task, scope, declared)


def values_digest(plugin: object) -> str:
    """Digest a plugin's parameters alone."""
    return digest(Describer().describe(plugin))


def _data_digests(plugin: Plugin) -> dict[str, str]:
    try:
        with diverted():
            return {os.fspath(path): file_digest(path) for path in plugin.data_files()}
    except OSError as error:
        raise UsageError(f"{plugin.name}: data file {error.filename}: {error.strerror}") from None
    except UsageError:
        raise
    except (Exception, SystemExit) as error:
        raise UsageError(f"{plugin.name}: data_files: {describe(error)}") from None


def _holding(variable: Any, kind: str) -> str:
    return f"{portable_name(variable.module)}.{variable.name} holds a {kind}".lstrip(".")


def _cannot_travel(error: Exception) -> ContractError:
    return ContractError(f"it cannot reach a worker: {describe(error)}")
