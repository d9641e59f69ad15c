"""Single-file plugins, which travel to workers as source text."""

import codecs
import hashlib
import importlib.util
import linecache
import re
import sys
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType

import attrs

from tornbench.core.errors import UsageError
from tornbench.core.identity.imports import top_package
from tornbench.core.identity.packages import find_module, is_library
from tornbench.core.identity.sources import source_of
from tornbench.core.identity.values import PLUGIN_FILE_PREFIX

_DIGEST_IN_NAME = 12  # hexadecimal digits


@attrs.frozen
class PluginFile:
    path: str
    text: str

    @classmethod
    def read(cls, path: Path) -> "PluginFile":
        data = path.read_bytes()
        if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):  # as PowerShell writes
            data = data.decode("utf-16").encode()
        return cls(str(path.resolve()), importlib.util.decode_source(data))

    def load(self) -> ModuleType:
        """Run the text once, as a module named after its path and content."""
        name = self._module_name()
        if name in sys.modules:
            return sys.modules[name]
        module = ModuleType(name)
        vars(module).update(__file__=self.path, __plugin_file__=self)
        self._show_in_tracebacks()
        self._reach_neighbours()
        sys.modules[name] = module
        try:
            exec(compile(self.text, self.path, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
        return module

    def _module_name(self) -> str:
        stem = re.sub(r"\W", "_", Path(self.path).stem)
        digest = hashlib.sha256(f"{self.path}\0{self.text}".encode()).hexdigest()
        return f"{PLUGIN_FILE_PREFIX}{stem}_{digest[:_DIGEST_IN_NAME]}"

    def _show_in_tracebacks(self) -> None:
        """Let a traceback quote this text, even on a machine that lacks the file."""
        lines = self.text.splitlines(keepends=True)
        modified = None  # so that the entry never goes stale
        linecache.cache[self.path] = (len(self.text), modified, lines, self.path)

    def _reach_neighbours(self) -> None:
        """Let the file import those beside it, as a script may, and check what they import too."""
        folder = str(Path(self.path).parent)
        if folder not in sys.path:
            sys.path.append(folder)
        unread = [self.text]
        met = {Path(self.path).stem}
        while unread:
            for name in _imported_names(unread.pop()) - met:
                met.add(name)
                neighbour = _neighbour(name, folder)
                if neighbour and neighbour.suffix == ".py":
                    unread.append(PluginFile.read(neighbour).text)


def plugin_file(module_name: str) -> PluginFile | None:
    """Return the file that a module came from, if it is a single-file plugin."""
    if not module_name.startswith(PLUGIN_FILE_PREFIX):
        return None
    return getattr(sys.modules.get(module_name), "__plugin_file__", None)


def _neighbour(name: str, folder: str) -> Path | None:
    """Return the file in `folder` that an import of `name` means, if there is one.

    A process has one module of each name. So if the import would give another plugin's file of
    that name, raise UsageError.
    """
    beside = PathFinder.find_spec(name, [folder])
    imported = find_module(name)
    if not (beside and beside.origin and imported and imported.origin) or is_library(name):
        return None
    if Path(beside.origin).resolve() != Path(imported.origin).resolve():
        clash = f"it imports {beside.origin}, but {imported.origin} has that name"
        raise UsageError(f"{clash}: rename one")
    return Path(beside.origin)


def _imported_names(text: str) -> set[str]:
    """Return the top-level modules that some source imports, by statement or by a call."""
    modules = [module for one in source_of(text.encode()).statements for module, _ in one.imports]
    return {name for name in map(top_package, modules) if name.isidentifier()}
