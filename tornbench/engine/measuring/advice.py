"""How to repeat a crash: as a command line, or as a call that can be pasted into Python."""

import ast
import sys
from pathlib import Path
from typing import Any

import attrs

from tornbench.core.identity.values import locate
from tornbench.core.interfaces.plugin import Plugin
from tornbench.core.rows import Parameters
from tornbench.core.settings.fields import fields, parameter_values
from tornbench.core.shell import command_text
from tornbench.engine.planning.plan import TIMEOUT, Part, Plan


@attrs.frozen(kw_only=True)
class Repeat:
    """One trial of a plan.

    Attributes:
        tuned_spec: The scheme's spec, with as much of "auto" filled in as is known.
        tuned_parameters: Its parameters, likewise.
    """

    plan: Plan
    scheme: Part
    tuned_spec: str
    tuned_parameters: Parameters
    channel: Part
    n: int
    k: int
    seed: int
    trial: int

    def command_line(self) -> str:
        words = ["tornbench", "replay", *self.plan.plugin_options]
        words += ["-s", self.tuned_spec, "-c", self.channel.spec]
        words += ["--n", str(self.n), "--k", str(self.k), "--seed", str(self.seed)]
        words += ["--trial", str(self.trial), *self.plan.metric_options]
        if self.plan.timeout != TIMEOUT:
            words += ["--timeout", f"{self.plan.timeout:g}"]
        return command_text(words)

    def python_call(self) -> str:
        source = _Source(self.plan)
        arguments = [
            source.of_part(self.scheme, self.tuned_spec, self.tuned_parameters),
            source.of_part(self.channel, self.channel.spec, self.channel.parameters),
            f"n={self.n}, k={self.k}, seed={self.seed}, trial={self.trial}",
        ]
        metrics = [
            source.of_part(part, part.spec, part.parameters)
            for part in self.plan.metrics.values()
            if not (part.plugin.by_default and type(part.plugin) in self.plan.registered)
        ]
        if metrics:
            arguments.append(f"metrics=[{', '.join(metrics)}]")
        if self.plan.plugins:
            arguments.append(f"plugins={list(map(str, self.plan.plugins))!r}")
        if self.plan.timeout != TIMEOUT:
            arguments.append(f"timeout={self.plan.timeout:g}")
        imports = [f"import {module}; " for module in source.modules_to_import()]
        return f"{''.join(imports)}tornbench.replay({', '.join(arguments)})"


class _Unwritable(Exception):
    """No expression is known that gives a value."""


class _Source:
    """Writes objects as expressions that hold at the top level of the caller's script or cell."""

    def __init__(self, plan: Plan) -> None:
        self._registered = plan.registered
        self._scope = vars(sys.modules["__main__"])
        self._modules = {"tornbench"}  # that the expressions use

    def modules_to_import(self) -> list[str]:
        return sorted(
            name for name in self._modules if self._scope.get(name) is not sys.modules[name]
        )

    def of_part(self, part: Part, spec: str, parameters: Parameters) -> str:
        """Write a plugin with these parameters: by its spec if that will do, or else as code."""
        plugin = part.plugin
        values = _arguments(plugin).values()
        fits_a_spec = all(isinstance(value, str | int | float | Path | None) for value in values)
        if type(plugin) in self._registered and fits_a_spec:
            return repr(spec)
        tuned = {
            name: parameters[name]
            for name, requested in part.parameters.items()
            if parameters.get(name, requested) != requested
        }
        try:
            return self._construction(plugin, tuned)
        except _Unwritable:
            return self._variable(plugin) or f"<your {type(plugin).__name__}>"

    def _construction(self, plugin: Any, changes: Parameters) -> str:
        if parameter_values(plugin).keys() != {field.alias for field in fields(type(plugin))}:
            raise _Unwritable  # its class does not keep its arguments, or it was changed since
        arguments = _arguments(plugin) | dict(changes)
        written = [f"{name}={self._expression(value)}" for name, value in arguments.items()]
        return f"{self._expression(type(plugin))}({', '.join(written)})"

    def _expression(self, value: Any) -> str:
        if _is_literal(value):
            return repr(value)
        if isinstance(value, Path):
            self._modules.add("pathlib")
            return f"pathlib.Path({str(value)!r})"
        if isinstance(value, Plugin):
            return self._construction(value, {})
        return self._variable(value) or self._imported(value)

    def _variable(self, value: Any) -> str | None:
        """Return the caller's name for a value. IPython's own, such as `_`, do not last."""
        names = (name for name, held in self._scope.items() if held is value)
        return next((name for name in names if not name.startswith("_")), None)

    def _imported(self, value: Any) -> str:
        module = getattr(value, "__module__", "")
        name = getattr(value, "__qualname__", "")
        if locate(module, name) is not value:
            raise _Unwritable
        self._modules.add(module)
        return f"{module}.{name}"


def _arguments(plugin: Any) -> dict[str, Any]:
    """Return the arguments that make a plugin again, less those that are their defaults."""
    defaults = {field.alias: field.default for field in fields(type(plugin))}
    return {
        name: value
        for name, value in parameter_values(plugin).items()
        if name in defaults and not _is_default(value, defaults[name])
    }


def _is_default(value: Any, default: Any) -> bool:
    return value is default or (isinstance(value, str | int | float) and value == default)


def _is_literal(value: Any) -> bool:
    try:
        ast.literal_eval(repr(value))
    except (ValueError, SyntaxError):
        return False
    return True
