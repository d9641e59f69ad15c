"""Reduces live objects to plain values, which are alike in every process that holds equal ones.

A function or class of a module that can be imported is described by its name, and that module is
noted for `survey` to read. One from a script or a notebook's cell has no such module. It is
described by its compiled code, and the globals that it names are queued to be described in turn.
"""

import copyreg
import ctypes
import dis
import functools
import hashlib
import io
import os
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import attrs
import numpy as np

from tornbench.core.errors import UsageError
from tornbench.core.identity.digests import code_digest, digest, file_digest
from tornbench.core.identity.imports import top_package
from tornbench.core.identity.libraries import REPLACED, library_digest
from tornbench.core.identity.packages import is_library, is_users
from tornbench.core.identity.sources import EVERYTHING
from tornbench.core.settings import fields

MISSING: Any = attrs.NOTHING
PLUGIN_FILE_PREFIX = "tornbench_file_"  # starts the module name of a single-file plugin

_PLAIN_TYPES = (type(None), bool, int, float, complex, str, range)
_LONGEST_DECIMAL = 999  # bits; Python refuses to write a huge int in decimal
_DEEPEST = 60  # levels of nesting, well within Python's limit on recursion
_PICKLE_PROTOCOL = 4
# These hold nothing that a result could rest on, or nothing that a new process lacks.
_STATELESS_FROM = ("logging", "typing", "os", "threading", "_abc", "__future__")
_STATELESS = (type(threading.Lock()), type(threading.RLock()), attrs.Attribute, fields.DECLARATION)
_IGNORED_MEMBERS = ("__hash__", "__repr__", "__annotate__", "__annotate_func__", "_abc_impl")


@attrs.frozen
class Variable:
    """A module's global or, with a dotted name, a member of one of its classes or functions."""

    module: str
    name: str
    value: Any = attrs.field(eq=False)


def is_importable(module_name: str) -> bool:
    """Say whether another process can import a module, as it cannot a script or a notebook."""
    module = sys.modules.get(module_name)
    from_a_file = getattr(module, "__spec__", None) or hasattr(module, "__plugin_file__")
    return module_name != "__main__" and bool(from_a_file)


def locate(module_name: str, name: str) -> Any:
    """Return a variable of a module that another process can import, or else MISSING."""
    if not is_importable(module_name):
        return MISSING
    first, *members = name.split(".")
    found = getattr(sys.modules[module_name], first, MISSING)
    for member in members:  # not by getattr, which would unwrap a property or a class method
        found = getattr(found, "__dict__", {}).get(member, MISSING)
    return found


def portable_name(module: str) -> str:
    """Return a module's name, or nothing for a script or a single file, which may be renamed."""
    return "" if module == "__main__" or module.startswith(PLUGIN_FILE_PREFIX) else module


def members(module: str, name: str, definition: Any) -> list[Variable]:
    """Return what is set on a class or a function, less what Python keeps there for itself."""
    found = []
    for key, member in getattr(definition, "__dict__", {}).items():
        is_code = isinstance(definition, type) and (callable(member) or hasattr(member, "__get__"))
        is_bookkeeping = key.startswith("__") and not is_code
        is_slot = type(member).__name__.endswith("_descriptor")
        is_cached = isinstance(getattr(type(definition), key, None), functools.cached_property)
        if not (is_bookkeeping or is_slot or is_cached or key in _IGNORED_MEMBERS):
            found.append(Variable(module, f"{name}.{key}", member))
    return found


class Describer:
    """Describes objects, and notes what they lead to.

    Attributes:
        names: For each importable module that was met, the names that were wanted of it.
        from_cells: The variables of scripts and cells that were met.
        cell_files: The files of their functions, as tracebacks name them.
        opaque: The types of the objects whose state cannot be read.
    """

    def __init__(self) -> None:
        self.names: dict[str, set[str]] = {}
        self.from_cells: list[Variable] = []
        self.cell_files: set[str] = set()
        self.opaque: list[str] = []
        self._met: dict[tuple[int, str], object] = {}  # keeps each owner alive, and so its id
        self._ancestors: list[int] = []  # the ids of the objects being described, outermost first
        self._folder: str | None = None  # of the module of a variable that is being described

    def variable_digest(self, variable: Variable) -> str:
        """Digest one variable. Paths count from its module's folder, which may move."""
        self._folder = os.path.dirname(
            getattr(sys.modules.get(variable.module), "__file__", "") or ""
        )
        try:
            return digest(self.describe(variable.value, in_full=True))
        finally:
            self._folder = None

    def describe(self, item: Any, in_full: bool = False) -> Any:
        """Reduce an object to plain values. `in_full` gives a local function's code too."""
        if isinstance(item, str) and self._folder and self._folder != os.sep:
            return item.removeprefix(self._folder)
        if type(item) is int and item.bit_length() > _LONGEST_DECIMAL:
            return hex(item)
        if type(item) in _PLAIN_TYPES:
            return item
        if id(item) in self._ancestors:
            return "cycle", self._ancestors[::-1].index(id(item))
        if len(self._ancestors) > _DEEPEST:
            return self._give_up(item)
        self._ancestors.append(id(item))
        try:
            return self._describe_data(item, in_full)
        finally:
            self._ancestors.pop()

    def _describe_data(self, item: Any, in_full: bool) -> Any:
        if isinstance(item, bytes | bytearray):
            return hashlib.sha256(item).hexdigest()
        if isinstance(item, np.ndarray) and item.dtype != object:
            return item.shape, str(item.dtype), self.describe(item.tobytes())
        if isinstance(item, Path):
            # A file that the plugin's own fields name is input. One in a global may be a log.
            is_input = self._folder is None and item.is_file()
            return file_digest(item) if is_input else self.describe(str(item))
        if type(item) in (list, tuple):
            return [self.describe(part) for part in item]
        if type(item) in (set, frozenset):
            return sorted(repr(self.describe(part)) for part in item)
        if type(item) in (dict, MappingProxyType):
            return [(self.describe(key), self.describe(part)) for key, part in item.items()]
        return self._describe_code(item, in_full)

    def _describe_code(self, item: Any, in_full: bool) -> Any:
        if isinstance(item, ModuleType):
            self.note(item.__name__, EVERYTHING)
            return portable_name(item.__name__)
        if isinstance(item, type):
            return self._describe_class(item)
        if isinstance(item, FunctionType):
            return self._describe_function(item, in_full)
        if isinstance(item, MethodType):
            return self.describe([item.__func__, item.__self__])
        if isinstance(item, property):
            return self.describe([item.fget, item.fset, item.fdel])
        if isinstance(item, functools.cached_property | functools.singledispatchmethod):
            return self.describe(getattr(item, "dispatcher", item.func))
        if isinstance(item, ctypes.CDLL):
            if (found := library_digest(item._name)) == REPLACED:
                raise UsageError(f"{item._name} was {REPLACED}: restart Python")
            return found
        if isinstance(item, ctypes._CFuncPtr):  # type: ignore[attr-defined]
            library = list((item._objects or {}).values())
            return self.describe([getattr(item, "__name__", ""), library])
        return self._describe_instance(item, in_full)

    def _describe_instance(self, item: Any, in_full: bool) -> Any:
        cls = type(item)
        if isinstance(item, _STATELESS) or cls.__module__ in _STATELESS_FROM:
            return cls.__name__
        try:
            if isinstance(item, io.IOBase) and (item.closed or not item.readable()):
                return cls.__name__
            if fields.is_record(cls):
                return self.describe([cls, fields.identifying_values(item)])
            if hasattr(item, "__wrapped__"):  # compiled, cached, static and class methods
                own = [] if is_library(top_package(cls.__module__)) else members("", "", item)
                held = [cls, *(member.value for member in own)]
                return self.describe(held), self.describe(item.__wrapped__, in_full)
            recipe = _pickled_state(item)
        except Exception:
            return self._give_up(item)
        if isinstance(recipe, str):  # the name of a global
            self.note(getattr(item, "__module__", None) or cls.__module__, recipe)
        return self.describe(recipe)

    def _give_up(self, item: Any) -> Any:
        self.opaque.append(type(item).__name__)
        return self._describe_class(type(item))

    def _describe_class(self, cls: type) -> Any:
        module = cls.__module__
        if locate(module, cls.__qualname__) is cls or is_library(top_package(module)):
            self.note(module, top_package(cls.__qualname__))
            return portable_name(module), cls.__qualname__
        if self._is_new(cls):
            bases = Variable(module, f"{cls.__qualname__}.__bases__", cls.__bases__)
            self.from_cells += [bases, *members(module, cls.__qualname__, cls)]
        return cls.__qualname__

    def _describe_function(self, function: FunctionType, in_full: bool) -> Any:
        module = function.__globals__.get("__name__") or ""
        name = function.__code__.co_qualname
        if module.startswith(__package__) and hasattr(function, "__wrapped__"):  # it only watches
            return self.describe(function.__wrapped__)
        if hasattr(function, "__wrapped__") and is_library(top_package(module)):
            # The rest of what a library's decorator holds may be a cache.
            return self.describe([function.__wrapped__, getattr(function, "registry", None)])
        if locate(module, name) is function and not (in_full and is_users(module)):
            self.note(module, top_package(name))
            return portable_name(module), name
        self._note_what_it_names(function, module)
        closure = [_contents(cell) for cell in function.__closure__ or ()]
        state = [function.__defaults__, function.__kwdefaults__, closure]
        if locate(module, name) is not function:
            state.append([member.value for member in members(module, name, function)])
        elif function.__code__.co_filename == function.__globals__.get("__file__"):
            return self.describe(state)  # its code is what its module's source says
        return code_digest(function.__code__), self.describe(state)

    def _note_what_it_names(self, function: FunctionType, module: str) -> None:
        scope = function.__globals__
        if is_importable(module):
            for code in _code_within(function.__code__):
                self.names.setdefault(module, set()).update(code.co_names)
            if scope is not vars(sys.modules[module]) or "<locals>" not in function.__qualname__:
                return  # its imports are in the source of a name that is noted, or attrs wrote it
        self.cell_files.add(function.__code__.co_filename)
        for code in _code_within(function.__code__):
            for step in dis.get_instructions(code):
                if step.opname == "IMPORT_NAME":
                    self.note(imported := step.argval, EVERYTHING)
                elif step.opname == "IMPORT_FROM":
                    self.note(f"{imported}.{step.argval}", EVERYTHING)
                elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and not is_importable(module):
                    self._queue_global(scope, module, step.argval, code.co_names)

    def _queue_global(
        self, scope: dict[str, Any], module: str, name: str, attributes: tuple[str, ...]
    ) -> None:
        if name.startswith("__") or name not in scope:
            return
        if self._is_new(scope, name):
            self.from_cells.append(Variable(module, name, scope[name]))
        if isinstance(scope[name], ModuleType):  # which may be a package, of which it uses a part
            if is_library(top_package(scope[name].__name__)):
                self.names.setdefault(scope[name].__name__, set()).update(attributes)
            for part in (f"{scope[name].__name__}.{attribute}" for attribute in attributes):
                if part in sys.modules and top_package(part) != "tornbench":
                    self.note(part, EVERYTHING)

    def note(self, module: str, name: str) -> None:
        self.names.setdefault(module, set()).add(name)

    def _is_new(self, owner: object, part: str = "") -> bool:
        is_new = (id(owner), part) not in self._met
        self._met[id(owner), part] = owner
        return is_new


def _pickled_state(item: Any) -> Any:
    """Return what pickle would store: how to make an object and what is in it, or else its name."""
    reducer = copyreg.dispatch_table.get(type(item))
    recipe = reducer(item) if reducer else item.__reduce_ex__(_PICKLE_PROTOCOL)
    if isinstance(recipe, str):
        return recipe
    maker_and_state = recipe[:3]
    item_iterators = recipe[3:5]
    return [*maker_and_state, *(list(items or ()) for items in item_iterators)]


def _code_within(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_within(constant)


def _contents(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # the variable is not set yet
        return None
