"""Gathers all that an object's code is made from: sources, packages and variables."""

import contextlib
import importlib
import importlib.util
import sys
from collections.abc import Collection, Iterable, Mapping
from types import ModuleType
from typing import Any, NamedTuple

import attrs

from tornbench.core.identity.digests import digest
from tornbench.core.identity.imports import imported, top_package
from tornbench.core.identity.packages import find_module, is_library, loaded_files, package_digest
from tornbench.core.identity.sources import (
    EVERYTHING,
    Source,
    is_edited,
    source_as_imported,
    source_of,
)
from tornbench.core.identity.values import (
    Describer,
    Variable,
    is_importable,
    members,
    portable_name,
)

# `tornbench` imports its names only when they are used, so its source does not lead to them.
_BEHIND_TORNBENCH = ("tornbench.coding", "tornbench.core.interfaces.metric")
_SETTINGS = (bool, int, float, str, tuple, list, dict)


class Part(NamedTuple):
    """The names that are needed of a local module, and a digest of the statements behind them."""

    names: frozenset[str]
    digest: str


@attrs.frozen
class Survey:
    """What some code is made from.

    Attributes:
        digest: Of all the rest.
        sources: The local modules, by name.
        packages: A digest of each library, by its top-level name.
        variables: A digest of each variable of those modules that are not tornbench's own.
        from_cells: The same, for a script or a notebook.
        cell_files: The files of its functions, as tracebacks name them.
        opaque: The variables whose state cannot be read, each with the type that holds it.
    """

    digest: str
    sources: Mapping[str, Part]
    packages: Mapping[str, str]
    variables: Mapping[Variable, str]
    from_cells: list[tuple[Variable, str]]
    cell_files: set[str]
    opaque: Mapping[Variable, str]

    @property
    def users_sources(self) -> dict[str, Part]:
        """The local modules but tornbench's own."""
        return {name: one for name, one in self.sources.items() if top_package(name) != "tornbench"}

    def outdated(self) -> list[str]:
        """Return the modules and packages whose files are newer than what this process holds."""
        packages = [name for name in self.packages if any(map(is_edited, loaded_files(name)))]
        return [*filter(is_outdated, self.sources), *packages]


def survey(described: Describer, own: Collection[str] = ()) -> Survey:
    """Follow what some objects were found to lead to. `own` names packages to take as local."""
    return _Surveyor(described, own).survey()


def identify(item: Any) -> str:
    """Digest an object together with all that its code is made from."""
    describer = Describer()
    return digest(describer.describe(item), survey(describer).digest)


def extends_numba(item: Any) -> bool:
    """Say whether a user's code behind an object runs while numba compiles, as overloads do."""
    describer = Describer()
    describer.describe(item)
    modules = map(sys.modules.__getitem__, survey(describer).users_sources)
    return any(
        name.startswith("numba.extending") for module in modules for name in imports_of(module)
    )


def source_of_module(module: ModuleType) -> Source:
    if file := getattr(module, "__plugin_file__", None):
        return source_of(file.text.encode())
    path = getattr(module, "__file__", None)
    return source_as_imported(path) if path else Source([])


def part_digest(module: ModuleType, names: Collection[str]) -> str:
    return digest([statement.digest for statement in source_of_module(module).part(names)])


def is_outdated(name: str) -> bool:
    """Say whether a local module's file was edited since its import, or one that it imports.

    Another that was imported again counts too, as this one may hold values from its older form.
    """
    module = sys.modules[name]
    path = getattr(module, "__file__", None) or ""
    if hasattr(module, "__plugin_file__") or path not in imported:
        return False
    files = [getattr(sys.modules.get(other), "__file__", None) for other in imports_of(module)]
    renewed = [imported[file].renewed_at for file in files if file and file in imported]
    return is_edited(path) or max(renewed, default=0) > imported[path].at


def imports_of(module: ModuleType) -> list[str]:
    """Return the full names of all that a module imports. Some of them may be no modules."""
    taken = [one for statement in source_of_module(module).statements for one in statement.imports]
    sources = [(_absolute(source, module), name) for source, name in taken]
    return [full for source, name in sources for full in (source, f"{source}.{name}")]


def _absolute(name: str, importer: ModuleType) -> str:
    with contextlib.suppress(ImportError, ValueError):
        return importlib.util.resolve_name(name, importer.__package__)
    return name


class _Surveyor:
    """Sources lead to modules, and modules to variables, which may lead to further modules."""

    def __init__(self, describer: Describer, own: Collection[str]) -> None:
        self._describer = describer
        self._own = own
        self._followed: dict[str, frozenset[str]] = {}
        self._sources: dict[str, Part] = {}
        self._packages: dict[str, str] = {}
        self._variables: dict[Variable, str] = {}
        self._from_cells: list[tuple[Variable, str]] = []
        self._opaque: dict[Variable, str] = {}

    def survey(self) -> Survey:
        describer = self._describer
        while True:
            for variable in describer.from_cells[len(self._from_cells) :]:
                self._from_cells.append((variable, self._digest_of(variable)))
            named = {name: frozenset(names) for name, names in describer.names.items()}
            wanted = [item for item in named.items() if item[1] != self._followed.get(item[0])]
            if not wanted and len(self._from_cells) == len(describer.from_cells):
                break
            for name, names in wanted:
                self._followed[name] = names
                self._follow(name, names)

        variables = [*self._variables.items(), *self._from_cells]
        everything = digest(
            sys.version_info[:2],
            sorted((portable_name(name), part.digest) for name, part in self._sources.items()),
            sorted(self._packages.items()),
            sorted((portable_name(one.module), one.name, value) for one, value in variables),
        )
        found = (self._sources, self._packages, self._variables, self._from_cells)
        return Survey(everything, *found, describer.cell_files, self._opaque)

    def _follow(self, name: str, names: frozenset[str]) -> None:
        package = top_package(name)
        is_no_file = package in sys.stdlib_module_names or package in ("", "__main__")
        if is_no_file or name.startswith(__package__):  # this package has no part in any result
            return
        if package not in self._own and is_library(package):
            self._packages[package] = package_digest(package)
            self._add_variables(_settings_of(name, names))
        elif name == "tornbench":
            for behind in _BEHIND_TORNBENCH:
                self._describer.note(behind, EVERYTHING)
        elif module := _imported(name):
            self._follow_local(module, name, names)
        elif name == package:  # a plugin may do without it, and do better once it is installed
            self._packages[package] = package_digest(package)

    def _follow_local(self, module: ModuleType, name: str, names: frozenset[str]) -> None:
        source = source_of_module(module)
        needed = source.names_needed(names)
        self._sources[name] = Part(frozenset(needed), part_digest(module, needed))
        for statement in source.part(names):
            for written, taken in statement.imports:
                self._note_import(_absolute(written, module), taken)
        if top_package(name) == "tornbench":  # whose globals no user sets
            return
        for key, value in list(vars(module).items()):
            if (key in needed or EVERYTHING in needed) and not key.startswith("__"):
                self._add_variables([Variable(name, key, value)])
                if isinstance(value, ModuleType) and is_library(top_package(value.__name__)):
                    self._describer.names.setdefault(value.__name__, set()).update(needed)

    def _note_import(self, name: str, taken: str) -> None:
        package = top_package(name)
        is_local = package in self._own or not is_library(package)
        module = _imported(name) if is_local and name != "tornbench" else None
        if not hasattr(module, "__path__"):
            self._describer.note(name, EVERYTHING)
        elif taken != EVERYTHING and _imported(f"{name}.{taken}"):
            self._describer.note(f"{name}.{taken}", EVERYTHING)
        else:
            self._describer.note(name, taken)

    def _add_variables(self, variables: Iterable[Variable]) -> None:
        for variable in variables:
            if variable in self._variables:
                continue
            value = variable.value
            if isinstance(value, ModuleType) and "." not in variable.name:
                self._note_submodule_or_alias(variable)
                continue
            self._variables[variable] = self._digest_of(variable)
            defined_as = (getattr(value, "__module__", None), getattr(value, "__qualname__", None))
            if callable(value) and defined_as == (variable.module, variable.name):
                self._add_variables(members(variable.module, variable.name, value))

    def _note_submodule_or_alias(self, variable: Variable) -> None:
        """A package gains each submodule as that is imported, which is no part of its own code."""
        if variable.value.__name__ != f"{variable.module}.{variable.name}":
            self._variables[variable] = self._digest_of(variable)

    def _digest_of(self, variable: Variable) -> str:
        self._describer.opaque.clear()
        found = self._describer.variable_digest(variable)
        if self._describer.opaque:
            self._opaque[variable] = self._describer.opaque[0]
        return found


def _settings_of(library: str, names: Collection[str]) -> list[Variable]:
    """Return the plain values that some code names in a library, which a program may have set."""
    held = vars(sys.modules[library]) if library in sys.modules else {}
    public = sorted(name for name in held.keys() & names if not name.startswith("_"))
    return [Variable(library, name, held[name]) for name in public if type(held[name]) in _SETTINGS]


def _imported(name: str) -> ModuleType | None:
    """Import a local module, which a function may do only later. Return None if there is none."""
    if name not in sys.modules and find_module(name):
        with contextlib.suppress(Exception, SystemExit):  # the function will meet the same error
            importlib.import_module(name)
    return sys.modules[name] if is_importable(name) else None
