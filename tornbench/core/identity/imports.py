"""Keeps what each module's file was when it was imported, as that is the code which runs.

`tornbench/__init__.py` starts this, so it imports nothing that is slow.
"""

import contextlib
import os
import sys
import time
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import NamedTuple

SHIPPED_PACKAGES = ("tornbench", "tornbench_schemes", "tornbench_plugins")
_INSTALL_FOLDERS = {"site-packages", "dist-packages"}


class Imported(NamedTuple):
    """A module's file at its latest import. Times are in nanoseconds.

    Attributes:
        text: Its bytes, unless it lies among the installed packages.
        modified: Its time of modification.
        at: When it was imported.
        renewed_at: When it was last imported again with other bytes, or else 0.
    """

    text: bytes | None
    modified: int
    at: int
    renewed_at: int


imported: dict[str, Imported] = {}  # by the path of the file


def top_package(module: str) -> str:
    return module.partition(".")[0]


def is_installed(path: str) -> bool:
    return not _INSTALL_FOLDERS.isdisjoint(path.split(os.sep))


def _note(spec: ModuleSpec | None) -> None:
    if not (spec and spec.has_location and spec.origin):
        return
    if top_package(spec.name) in sys.stdlib_module_names:
        return
    with contextlib.suppress(OSError):
        modified = os.stat(spec.origin).st_mtime_ns
        text = None
        if not is_installed(spec.origin):
            with open(spec.origin, "rb") as file:
                text = file.read()
        now = time.time_ns()
        before = imported.get(spec.origin, Imported(text, modified, now, renewed_at=0))
        renewed_at = before.renewed_at if text == before.text else now
        imported[spec.origin] = Imported(text, modified, now, renewed_at)
        # Python would trust its bytecode after an edit that keeps the file's size and second.
        if text is not None and spec.cached and os.stat(spec.cached).st_mtime_ns < modified:
            os.unlink(spec.cached)


class _Witness:
    """Stands first among Python's finders, and notes what the others find."""

    def __init__(self) -> None:
        self._sought: set[str] = set()  # as another finder may pass a search on, like this one

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in self._sought:
            return None
        self._sought.add(name)
        try:
            finders = [finder for finder in sys.meta_path if hasattr(finder, "find_spec")]
            spec = next(filter(None, (one.find_spec(name, path, target) for one in finders)), None)
        finally:
            self._sought.discard(name)
        _note(spec)
        return spec


def witness_imports() -> None:
    """Note every import from now on. Earlier ones are taken to match their files now."""
    for module in list(sys.modules.values()):
        if type(module) is ModuleType:  # another kind may load itself when it is asked for anything
            _note(getattr(module, "__spec__", None))
    sys.meta_path.insert(0, _Witness())
