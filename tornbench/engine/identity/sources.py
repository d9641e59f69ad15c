"""Digests of the source files that a plugin's behaviour rests on."""

import ast
import functools
import hashlib
import importlib.util
import sys
from collections.abc import Iterable, Iterator
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

from tornbench.core.plugin_files import plugin_file

_PACKAGE = Path(__file__).parents[2]
_SHAPE_A_TRIAL = (
    "coding/*.py",
    "core/fragments.py",
    "engine/trials/streams.py",
    "engine/trials/trial.py",
)


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


@functools.cache
def harness_digest(whole: bool = False) -> str:
    """Digest the parts of tornbench that decide a trial's outcome, or the whole package."""
    patterns = ("**/*.py",) if whole else _SHAPE_A_TRIAL
    files = sorted(file for pattern in patterns for file in _PACKAGE.glob(pattern))
    return digest(*(_content(file) for file in files))


def module_digest(name: str) -> str | None:
    source = _source(name)
    return None if source is None else digest(source)


def closure(modules: Iterable[str]) -> dict[str, str]:
    """Digest `modules`, and all that they import that is not an installed library.

    Installed libraries count as the environment, whose versions a store records.
    """
    queue = list(modules)
    packages = {name.partition(".")[0] for name in queue}
    found: dict[str, str] = {}
    while queue:
        name = queue.pop()
        if name in found or (source := _source(name)) is None:
            continue
        found[name] = digest(source)
        for imported in _imports(name, source):
            top = imported.partition(".")[0]
            if top in packages or not is_library(top):
                queue.append(imported)
    return found


def is_library(name: str) -> bool:
    top = name.partition(".")[0]
    if top in ("", "__main__"):
        return False
    if top == "tornbench" or top in sys.stdlib_module_names:
        return True
    spec = None if top.startswith("tornbench_") else _find(top)
    places = [spec.origin or "", *(spec.submodule_search_locations or ())] if spec else []
    return any({"site-packages", "dist-packages"} & set(Path(place).parts) for place in places)


def _content(file: Path) -> bytes:
    return file.read_bytes().replace(b"\r\n", b"\n")


def _source(name: str) -> bytes | None:
    if file := plugin_file(name):
        return file.text.encode()
    spec = _find(name)
    if spec is None or not spec.origin or not Path(spec.origin).is_file():
        return None
    return _content(Path(spec.origin))


def _find(name: str) -> ModuleSpec | None:
    """Find a module without importing it or its parents."""
    if name in sys.modules:
        return getattr(sys.modules[name], "__spec__", None)
    parent = name.rpartition(".")[0]
    try:
        if not parent:
            return importlib.util.find_spec(name)
        package = _find(parent)
        folders = package.submodule_search_locations if package else None
        return PathFinder.find_spec(name, folders) if folders else None
    except (ImportError, KeyError, ValueError):
        return None


def _imports(name: str, source: bytes) -> Iterator[str]:
    spec = _find(name)
    for module, level, member in _statements(source):
        try:
            base = importlib.util.resolve_name("." * level + module, spec.parent if spec else None)
        except ImportError:
            continue
        yield f"{base}.{member}" if member and _find(f"{base}.{member}") else base


@functools.lru_cache(256)
def _statements(source: bytes) -> list[tuple[str, int, str]]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # a compiled module
        return []
    found = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            found += [(alias.name, 0, "") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            found += [(node.module or "", node.level, alias.name) for alias in node.names]
    return found
