"""Imports one plugin, and asks its hooks which classes it offers."""

import importlib.util
import inspect
import os
import re
import sys
import traceback
from collections.abc import Callable, Iterable
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import pluggy

from tornbench.core.discovery.plugin_files import PluginFile
from tornbench.core.errors import UsageError, describe, unknown
from tornbench.core.identity.imports import top_package
from tornbench.core.interfaces import hooks
from tornbench.core.interfaces.channel import Channel
from tornbench.core.interfaces.metric import Metric
from tornbench.core.interfaces.scheme import Scheme
from tornbench.core.settings import fields

KINDS: dict[str, type] = {"scheme": Scheme, "channel": Channel, "metric": Metric}

_HOOKS = {kind: f"tornbench_add_{kind}s" for kind in KINDS}


class _BadHook(UsageError):
    """A function that is marked as a hook has a wrong name or signature."""


class Offer(NamedTuple):
    kind: str
    cls: Any  # which may turn out to be no class at all


def loader(plugin: str) -> Callable[[], Any]:
    """Return what imports a file or a module of this name. Raise UsageError if there is none."""
    if os.path.isfile(plugin):
        return lambda: PluginFile.read(Path(plugin)).load()
    if plugin.endswith(".py") or not re.fullmatch(r"[\w.]+", plugin):
        raise UsageError(f"plugin {plugin}: no such file")
    package = top_package(plugin)
    if package and package not in sys.modules and not importlib.util.find_spec(package):
        # An installed command does not look in the current folder by itself.
        if not PathFinder.find_spec(package, [os.getcwd()]):
            raise UsageError(f"plugin {plugin}: no such file or module")
        sys.path.append(os.getcwd())
    return lambda: importlib.import_module(plugin)


def offers(module: Any) -> list[Offer]:
    """Call one plugin's hooks apart from the others', so that its faults stay its own."""
    manager = pluggy.PluginManager("tornbench")
    manager.add_hookspecs(hooks)
    for name in dir(module):
        if manager.parse_hookimpl_opts(module, name):
            _check_hook(name, getattr(module, name))
    manager.register(module)
    found = []
    for kind, hook in _HOOKS.items():
        for result in getattr(manager.hook, hook)():
            classes = result if isinstance(result, Iterable) else [result]
            found += [Offer(kind, cls) for cls in classes]
    return found


def _check_hook(name: str, function: Callable[..., Any]) -> None:
    if name not in _HOOKS.values():
        raise _BadHook(str(unknown("hook", name, _HOOKS.values())))
    signature = inspect.signature(function)
    try:
        signature.bind()
    except TypeError:
        arguments = ", ".join(signature.parameters)
        raise _BadHook(
            f"the hook {name}({arguments}) has the wrong signature. It takes no argument: "
            f"write def {name}():"
        ) from None


def describe_load_error(error: BaseException) -> str:
    """Describe an error with the line of the plugin that raised it."""
    if isinstance(error, _BadHook):
        return str(error)
    for frame in traceback.extract_tb(error.__traceback__):
        if frame.name == "<module>":
            return f"{describe(error)} ({Path(frame.filename).name}, line {frame.lineno})"
    return describe(error)


def class_fault(kind: str, cls: Any) -> str | None:
    """Say why a class cannot serve as this kind of plugin, if it cannot."""
    if not (isinstance(cls, type) and issubclass(cls, KINDS[kind])):
        return f"{cls!r} is not a subclass of tornbench.{kind.title()}"
    name = getattr(cls, "name", None)
    if not isinstance(name, str) or not name or ":" in name or name != name.strip():
        return f'{cls.__name__} needs a class attribute such as name = "my-{kind}", with no colon'
    if inspect.isabstract(cls):
        missing = sorted(vars(cls)["__abstractmethods__"])
        return f"{cls.__name__} must define {', '.join(missing)}"
    return None


def instance_fault(plugin: Any) -> str | None:
    """Say why an instance would not be the same in a worker as it is here, if it would not."""
    cls = type(plugin)
    held = fields.attributes(plugin)
    if any(isinstance(value, fields.DECLARATION) for value in held.values()):
        return f"the __post_init__ of {cls.__name__} must first call super().__post_init__()"
    if any(isinstance(value, fields.DECLARATION) for value in _class_defaults(plugin, held)):
        return f"{cls.__name__} uses tornbench.parameter, so it needs @attrs.frozen above it"
    if attrs.has(cls) and not fields.is_made_by_attrs(cls):
        lost = held.keys() - _pickled_attributes(plugin, held)
        if lost:
            return (
                f"{cls.__name__} keeps {', '.join(sorted(lost))} outside the fields of its attrs "
                "class, where it would not reach a worker: put @attrs.frozen above it, and declare "
                "a field in place of its __init__"
            )
    return None


def _class_defaults(plugin: Any, held: dict[str, Any]) -> list[Any]:
    """Return the members of a plugin's class that no attribute of the instance hides."""
    cls = type(plugin)
    return [inspect.getattr_static(cls, name, None) for name in dir(cls) if name not in held]


def _pickled_attributes(plugin: Any, held: dict[str, Any]) -> Iterable[str]:
    """An attrs class with slots pickles its fields alone, and so do its subclasses."""
    state = plugin.__getstate__()
    return state.keys() if isinstance(state, dict) else held.keys()
