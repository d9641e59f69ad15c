"""Identifies a plugin by its content: its parameter values, and the code behind it.

Code from a file is identified by the file. Code from a script or notebook is identified by its
compiled form and the globals that it uses, so that the rest of the script may change.
"""

import functools
import hashlib
import sys
import uuid
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import attrs
import numpy as np

from tornbench.core.channel import Channel
from tornbench.core.metric import Metric
from tornbench.core.parameters import plain_value
from tornbench.core.plugin_files import plugin_file
from tornbench.core.scheme import Code, Scheme
from tornbench.engine.identity.sources import closure, digest, harness_digest, is_library


@attrs.frozen
class Fingerprint:
    values: str
    code: str
    modules: dict[str, str]


def fingerprint(plugin: object) -> Fingerprint:
    walker = _Walker()
    values = digest(walker.value(plugin))
    definitions = [walker.definition(item) for item in walker.inline]  # the list grows meanwhile
    modules = closure(walker.modules)
    code = digest(harness_digest(), sorted(modules.values()), definitions)
    return Fingerprint(values, code, modules)


def values_digest(plugin: object) -> str:
    return digest(_Walker().value(plugin))


class _Walker:
    """Reduces objects to nested tuples of plain values."""

    def __init__(self) -> None:
        self.modules: set[str] = set()
        self.inline: list[Any] = []  # classes and functions that no file stands for
        self._open: list[int] = []

    def value(self, item: Any) -> Any:
        if item is None or isinstance(item, bool | int | float | complex | str | range):
            return item
        if id(item) in self._open:
            return "cycle", self._open.index(id(item))
        self._open.append(id(item))
        try:
            return self._compound(item)
        finally:
            self._open.pop()

    def _compound(self, item: Any) -> Any:
        if isinstance(item, bytes | bytearray):
            return hashlib.sha256(item).hexdigest()
        if isinstance(item, np.ndarray) and item.dtype != object:
            return item.shape, str(item.dtype), self.value(item.tobytes())
        if isinstance(item, Path):
            return self.value(item.read_bytes()) if item.is_file() else str(item)
        if isinstance(item, ModuleType):
            if not is_library(item.__name__):
                self.modules.add(item.__name__)
            return item.__name__
        if isinstance(item, type | FunctionType):
            return self._name(item)
        if type(item) in (list, tuple):
            return [self.value(part) for part in item]
        if type(item) in (set, frozenset):
            return sorted(repr(self.value(part)) for part in item)
        if type(item) is dict:
            return [(self.value(key), self.value(part)) for key, part in item.items()]
        if isinstance(item, CodeType):
            return item.co_code, item.co_names, item.co_exceptiontable, self.value(item.co_consts)
        if isinstance(item, MethodType):
            return self.value([item.__func__, item.__self__])
        if isinstance(item, property):
            return self.value(item.fget)
        if isinstance(item, functools.cached_property):
            return self.value(item.func)
        if hasattr(item, "__wrapped__"):  # compiled, cached, static and class methods
            return self.value([type(item), item.__wrapped__])
        return self._state(item)

    def _state(self, item: Any) -> Any:
        cls = type(item)
        if attrs.has(cls):
            used = [field for field in attrs.fields(cls) if field.eq or field.init]
            kept = [field for field in used if field.metadata.get("identity", True)]
            state = [plain_value(cls, field, getattr(item, field.name, None)) for field in kept]
            return self._name(cls), self.value(state)
        try:
            recipe = item.__reduce_ex__(4)
        except Exception:  # what cannot be described matches nothing
            return uuid.uuid4().hex
        if isinstance(recipe, str):
            return recipe
        return self.value([*recipe[:3], *(list(part or ()) for part in recipe[3:5])])

    def _name(self, item: Any) -> str:
        module = item.__module__ or ""
        own = isinstance(item, type) and issubclass(item, Scheme | Code | Channel | Metric)
        if module.partition(".")[0] == "tornbench" or (is_library(module) and not own):
            return f"{module}.{item.__qualname__}"
        if _importable(item):
            self.modules.add(module)
        elif item not in self.inline:
            self.inline.append(item)
        return str(item.__qualname__)

    def definition(self, item: Any) -> Any:
        if isinstance(item, type):
            members = {name: part for name, part in vars(item).items() if _written(name, part)}
            return self.value([item.__bases__, dict(sorted(members.items()))])
        names = sorted(_names(item.__code__) & item.__globals__.keys())
        used = {name: item.__globals__[name] for name in names}
        cells = [_contents(cell) for cell in item.__closure__ or ()]
        return self.value([item.__code__, item.__defaults__, item.__kwdefaults__, used, cells])


def _importable(item: Any) -> bool:
    module = sys.modules.get(item.__module__)
    if item.__module__ == "__main__" or module is None:
        return False
    in_a_file = plugin_file(item.__module__) or getattr(module, "__spec__", None)
    found: Any = module
    for name in item.__qualname__.split("."):
        found = getattr(found, name, None)
    return bool(in_a_file) and (found is item or getattr(found, "__wrapped__", None) is item)


def _written(name: str, member: Any) -> bool:
    """Tell what a class's author wrote from what Python and attrs add."""
    if name == "_abc_impl" or type(member).__name__.endswith("_descriptor"):
        return False
    if not name.startswith("__"):
        return True
    if not isinstance(member, FunctionType) or member.__code__.co_filename.startswith("<attrs"):
        return False
    return not is_library(member.__globals__.get("__name__", "__main__"))


def _names(code: CodeType) -> set[str]:
    inner = (_names(const) for const in code.co_consts if isinstance(const, CodeType))
    return set(code.co_names).union(*inner)


def _contents(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return None
