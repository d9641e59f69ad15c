"""Makes a worker hold the very code and variables that its caller does, or refuses to work.

A worker imports a plugin's modules afresh, from its own files and with its own libraries. Those
must be the caller's. It also lacks any global that the caller has set since. So the caller sends
the digest of each variable, with its value where that can travel. Where a worker's digest differs,
it takes the caller's value.
"""

import contextlib
import ctypes
import importlib
import pickle
import sys
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tornbench.core import jit
from tornbench.core.discovery.plugin_files import PluginFile, plugin_file
from tornbench.core.identity.packages import package_digest
from tornbench.core.identity.survey import Part, Survey, part_digest
from tornbench.core.identity.values import Describer, Variable, locate, portable_name
from tornbench.engine.faults import Refused
from tornbench.engine.identity import notebook

_LARGEST_VALUE = 2**22  # bytes of one variable that travel; a larger one is only compared

_matched: dict[tuple[str, str], str] = {}  # the digest last verified, by module and name


class _Wanted(NamedTuple):
    """One of the caller's variables, as it travels."""

    module: str
    name: str
    digest: str
    pickled: bytes  # empty if the value cannot travel


class Surroundings(NamedTuple):
    """What a worker must have in place, as the caller has it, to run a plugin."""

    files: Sequence[PluginFile]
    cells: notebook.Cells
    sources: Mapping[str, Part]
    packages: Mapping[str, str]
    variables: Sequence[_Wanted]

    @classmethod
    def of(cls, survey: Survey) -> "Surroundings":
        variables = survey.variables.items()
        return cls(
            files=[file for file in map(plugin_file, survey.sources) if file],
            cells=notebook.cells(survey.cell_files),
            sources=survey.users_sources,
            packages=survey.packages,
            variables=[_Wanted(one.module, one.name, its, _pickled(one)) for one, its in variables],
        )

    def match(self) -> None:
        """Import the plugin's modules, and give them the caller's values, or raise Refused."""
        notebook.show_in_tracebacks(self.cells)
        for file in self.files:
            file.load()
        for name, part in self.sources.items():
            module = sys.modules.get(name) or importlib.import_module(name)
            if part_digest(module, part.names) != part.digest:
                raise Refused(f"the module {name} differs from the one here")
        for name, wanted in self.packages.items():
            if package_digest(name) != wanted:
                raise Refused(
                    f"the library {name}, or one that it needs, differs from the one here"
                )
        for variable in self.variables:
            if _matched.get((variable.module, variable.name)) != variable.digest:
                _match(variable)


def _match(wanted: _Wanted) -> None:
    if not _agrees(wanted):
        _try_to_assign(wanted)
        if not _agrees(wanted):
            owner = portable_name(wanted.module) or "the plugin"
            raise Refused(f"{owner}'s {wanted.name} differs from the one here, and cannot be sent")
    _matched[wanted.module, wanted.name] = wanted.digest


def _pickled(variable: Variable) -> bytes:
    """Return a variable's value, unless it is what its module's own code defines."""
    from tornbench.engine.identity import pickling  # slow to import

    value = variable.value
    is_definition = callable(value) and getattr(value, "__module__", None) == variable.module
    if is_definition or isinstance(value, ctypes.CDLL):  # a worker must have the library itself
        return b""
    try:
        data = pickling.dumps(value)
    except Exception:
        return b""
    return data if len(data) <= _LARGEST_VALUE else b""


def _agrees(wanted: _Wanted) -> bool:
    here = Variable(wanted.module, wanted.name, locate(wanted.module, wanted.name))
    return Describer().variable_digest(here) == wanted.digest


def _try_to_assign(wanted: _Wanted) -> None:
    owner_name, _, member = wanted.name.rpartition(".")
    owner = locate(wanted.module, owner_name) if owner_name else sys.modules[wanted.module]
    with contextlib.suppress(Exception):  # then the digest still differs, which is reported
        setattr(owner, member, pickle.loads(wanted.pickled))
        jit.refresh()  # a kernel may have been compiled with the old value
