"""A plugin packed for workers, with what they need to run the very code that the caller holds."""

import pickle
import zlib
from collections.abc import Sequence
from typing import Any

import attrs

from tornbench.core.discovery.plugin_files import PluginFile, plugin_file
from tornbench.core.errors import ContractError, UsageError, describe
from tornbench.core.hashing.digests import digest
from tornbench.engine.faults import Refused
from tornbench.engine.identity import autoreload, matching, notebook
from tornbench.engine.identity.fingerprint import (
    data_digests,
    fingerprint,
    own_packages,
    values_digest,
)

_MOST_OPENED = 64  # plugins that a worker keeps unpacked

_opened: dict[tuple[bytes, str], Any] = {}  # by the plugin's pickle and the digest of its code


@attrs.frozen
class _Surroundings:
    """What a worker must have in place, as the caller has it, to run a plugin."""

    files: Sequence[PluginFile]
    cells: notebook.Cells
    own_packages: set[str]
    data_digests: Sequence[str]
    variables: bytes  # a list of matching.Wanted, as `_stowed` gives it


class Packed:
    """A plugin that can be sent to a worker, where `open` gives it back.

    The caller never unpickles one, as that would rebind the classes of its own script.
    """

    def __init__(self, plugin: Any, code: str, key: str, surroundings: _Surroundings) -> None:
        self.code = code  # the fingerprint of the code and data
        self.key = key  # of those and the parameters
        self._surroundings = surroundings
        self._plugin = plugin  # None in a worker
        self._pickled = b""  # until it first travels

    @classmethod
    def of(cls, plugin: Any) -> "Packed":
        autoreload.catch_up(plugin)
        found = fingerprint(plugin)
        modules = dict.fromkeys(variable.module for variable, _ in found.variables)
        wanted = [
            matching.Wanted.of(variable, its_digest)
            for variable, its_digest in found.variables
            if variable.importable
        ]
        surroundings = _Surroundings(
            files=[file for file in map(plugin_file, modules) if file],
            cells=notebook.cells(found.files),
            own_packages=own_packages(plugin),
            data_digests=found.data,
            variables=_stowed(wanted),
        )
        return cls(plugin, found.code, digest(found.code, found.values), surroundings)

    def derived(self, plugin: Any) -> "Packed":
        """Pack what this plugin's code made, such as its tuned form."""
        key = digest(self.code, values_digest(plugin))
        return Packed(plugin, self.code, key, self._surroundings)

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
        surroundings = self._surroundings
        notebook.show_in_tracebacks(surroundings.cells)
        try:
            for file in surroundings.files:
                file.load()
            matching.match(_unstowed(surroundings.variables), surroundings.own_packages)
            return pickle.loads(self._pickled)
        except ModuleNotFoundError as error:
            raise Refused(f"its module {error.name} is missing") from None
        except Refused:
            raise
        except Exception as error:
            raise _cannot_travel(error) from None

    def _check_data_files(self, plugin: Any) -> None:
        try:
            digests = data_digests(plugin)
        except UsageError as error:
            raise Refused(str(error)) from None
        if digests != self._surroundings.data_digests:
            raise Refused(f"a data file of {plugin.name} differs from the one here")

    def __getstate__(self) -> dict[str, Any]:
        from tornbench.engine.identity import pickling  # slow to import

        if not self._pickled:
            try:
                self._pickled = pickling.dumps(self._plugin)
            except Exception as error:
                raise _cannot_travel(error) from None
        return vars(self) | {"_plugin": None}


def _stowed(wanted: list[matching.Wanted]) -> bytes:
    """Make the list small and opaque: it travels with every task, and a worker reads it once."""
    return zlib.compress(pickle.dumps(wanted), zlib.Z_BEST_SPEED)


def _unstowed(data: bytes) -> list[matching.Wanted]:
    wanted: list[matching.Wanted] = pickle.loads(zlib.decompress(data))
    return wanted


def _cannot_travel(error: Exception) -> ContractError:
    return ContractError(f"it cannot reach a worker: {describe(error)}")
