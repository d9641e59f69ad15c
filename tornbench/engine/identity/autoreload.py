"""Finishes the work of IPython's %autoreload, so that the caller holds what a worker will import.

%autoreload patches live objects. That leaves the old default in the `__init__` of an attrs class or
a dataclass, and the old value in any module that imported one. So before each cell, a module of the
user's plugins that is outdated is imported again in full.
"""

import contextlib
import importlib
import logging
import sys
from types import ModuleType
from typing import Any

from tornbench.core.errors import UsageError, describe
from tornbench.core.identity.imports import imported, top_package
from tornbench.core.identity.survey import imports_of, is_outdated
from tornbench.core.identity.values import MISSING, Describer, Variable, locate
from tornbench.core.settings.fields import fields, is_made_by_attrs, parameter_values

log = logging.getLogger("tornbench")


def before_cell(shell: Any) -> None:
    """Bring each module that imports tornbench up to date, and first all that it imports."""
    magics = shell.magics_manager.registry.get("AutoreloadMagics")
    reloader = getattr(magics, "_reloader", None)  # IPython has no public way to it
    if reloader is None or not reloader.enabled:
        return
    users = {name: module for name, module in list(sys.modules.items()) if _is_users(name, module)}
    met: set[str] = set()

    def refresh(name: str) -> None:
        if name in users and name not in met and name not in reloader.skip_modules:
            met.add(name)
            for other in imports_of(users[name]):
                refresh(other)
            if is_outdated(name):
                _import_again(users[name], shell.user_ns)
                _, reloader.modules_mtimes[name] = reloader.filename_and_mtime(users[name])

    for name, module in users.items():
        if "tornbench" in map(top_package, imports_of(module)):
            refresh(name)


def _is_users(name: str, module: ModuleType) -> bool:
    file = imported.get(getattr(module, "__dict__", {}).get("__file__") or "")
    is_local = file is not None and file.text is not None and not hasattr(module, "__plugin_file__")
    return is_local and top_package(name) not in ("tornbench", "__main__")


def _import_again(module: ModuleType, cell_variables: dict[str, Any]) -> None:
    """Reload a module, and point the cells' variables and classes at its new definitions."""
    before = dict(vars(module))
    file_before = imported[before["__file__"]]
    try:
        importlib.reload(module)
    except (Exception, SystemExit) as error:
        vars(module).update(before)
        imported[before["__file__"]] = file_before  # so that it stays outdated
        log.warning(f"{module.__name__} cannot be imported again: {describe(error)}")
        return
    changed = []
    for name, new in vars(module).items():
        old = before.get(name, MISSING)
        if old is MISSING or old is new or name.startswith("__"):
            continue
        if callable(old):
            _replace(old, new, cell_variables)
        elif _digest(module, old) != _digest(module, new):
            changed.append(name)  # which the user may have set from a cell
    if changed:
        log.warning(f"{module.__name__} was imported again, which changed {', '.join(changed)}")


def _digest(module: ModuleType, value: Any) -> str:
    return Describer().variable_digest(Variable(module.__name__, "", value))


def _replace(old: Any, new: Any, cell_variables: dict[str, Any]) -> None:
    cell_variables.update({name: new for name, value in cell_variables.items() if value is old})
    subclasses: list[type] = type.__subclasses__(old) if isinstance(old, type) else []
    for subclass in subclasses:
        if subclass.__module__ == "__main__":
            with contextlib.suppress(TypeError):  # the new base has other slots
                subclass.__bases__ = tuple(new if one is old else one for one in subclass.__bases__)


def move_to_current_class(plugin: Any) -> None:
    """Make a plugin an instance of the class that a reload has put in place of its own.

    Raises:
        UsageError: If the plugin was made before an edit that changed its class's parameters.
    """
    cls = type(plugin)
    current = locate(cls.__module__, cls.__qualname__)
    file = imported.get(getattr(sys.modules.get(cls.__module__), "__file__", None) or "")
    if current is cls or not isinstance(current, type) or not (file and file.renewed_at):
        return
    with contextlib.suppress(TypeError):  # that has other slots
        object.__setattr__(plugin, "__class__", current)
    lacks_some = is_made_by_attrs(current) and len(parameter_values(plugin)) < len(fields(current))
    if type(plugin) is not current or lacks_some:
        name = cls.__qualname__
        raise UsageError(f"this {name} was made before its parameters were edited: make it again")
