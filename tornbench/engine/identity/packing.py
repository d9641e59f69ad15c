"""A plugin instance packed for workers, with what they need to load it and to verify its code."""

import pickle
from typing import Any

from tornbench.core.errors import ContractError, describe
from tornbench.core.plugin_files import PluginFile, plugin_file
from tornbench.engine.faults import Refused
from tornbench.engine.identity.fingerprint import fingerprint, values_digest
from tornbench.engine.identity.sources import digest, module_digest

_opened: dict[bytes, Any] = {}
_verified: set[tuple[str, str]] = set()


class Packed:
    """The caller never unpickles it, as that would rebind the classes of its own script."""

    code: str  # the fingerprint of the source
    key: str  # of the source and the parameters
    _files: list[PluginFile]
    _modules: dict[str, str]
    _plugin: Any = None
    _data = b""

    @classmethod
    def of(cls, plugin: Any) -> "Packed":
        self, found = cls(), fingerprint(plugin)
        self.code, self.key, self._plugin = found.code, digest(found.code, found.values), plugin
        self._files = [file for name in found.modules if (file := plugin_file(name))]
        self._modules = {k: v for k, v in found.modules.items() if not plugin_file(k)}
        return self

    def derived(self, plugin: Any) -> "Packed":
        """Pack what this plugin's code made, such as its tuned form."""
        other = Packed()
        other.code, other._files, other._modules = self.code, self._files, self._modules
        other.key, other._plugin = digest(self.code, values_digest(plugin)), plugin
        return other

    def open(self) -> Any:
        if self._plugin is not None:
            return self._plugin
        if self._data not in _opened:
            if len(_opened) > 64:
                _opened.clear()
            _opened[self._data] = self._load()
        return _opened[self._data]

    def _load(self) -> Any:
        for file in self._files:
            file.reach_neighbours()
        for name, wanted in self._modules.items() - _verified:
            if (found := module_digest(name)) != wanted:
                state = "is missing" if found is None else "differs from the one here"
                raise Refused(f"its module {name} {state}")
            _verified.add((name, wanted))
        try:
            for file in self._files:
                file.load()
            return pickle.loads(self._data)
        except Exception as error:
            raise ContractError(f"it cannot reach a worker: {describe(error)}") from None

    def __getstate__(self) -> dict[str, Any]:
        import cloudpickle

        if not self._data:
            try:
                self._data = cloudpickle.dumps(self._plugin)
            except Exception as error:
                raise ContractError(f"it cannot reach a worker: {describe(error)}") from None
        return vars(self) | {"_plugin": None}
