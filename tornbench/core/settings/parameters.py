"""Documented, validated parameters of schemes, channels and metrics."""

import dataclasses
import math
import numbers
import sys
from typing import Any

import attrs

from tornbench.core.errors import UsageError
from tornbench.core.settings.field_types import FieldType
from tornbench.core.settings.fields import DECLARATION, declared_in_dataclass


def parameter(
    default: Any = attrs.NOTHING,
    help: str = "",
    *,
    low: float = -math.inf,
    high: float = math.inf,
    label: str | None = None,
    identity: bool = True,
    keyword: bool = False,
) -> Any:
    """Declare a parameter of a plugin: a field that a spec can set, and that is checked.

    Each value is checked against the field's annotation, which may join int, float, bool, str,
    Path, None and literal words. A value that does not fit raises UsageError when the plugin is
    made.

    Args:
        default: The value where none is given. Without one, a spec must set the parameter.
        help: What the parameter means, as ``tornbench list`` shows it.
        low: The least number that it may be.
        high: The greatest.
        label: A format such as ``"M={}"``, which puts the value beside the scheme's name in tables.
        identity: Whether the value tells points apart. It need not if, say, it is a path whose
            content another field holds.
        keyword: Whether the class's constructor takes it by name only.

    Returns:
        The field, to be assigned in the body of an attrs class or of a plugin's dataclass.

    Examples:
        >>> @attrs.frozen
        ... class Repetition:
        ...     copies: int = parameter(3, "times that each bit is sent", low=1)
        >>> Repetition(copies=0)
        Traceback (most recent call last):
        tornbench.core.errors.UsageError: copies must be at least 1, not 0
    """

    def validate(instance: Any, field: "attrs.Attribute[Any]", value: Any) -> None:
        field_type = FieldType.of(type(instance), field.type)
        if field_type.takes_whole_numbers_only and isinstance(value, float) and value.is_integer():
            value = int(value)  # such as 1e4
            object.__setattr__(instance, field.name, value)
        if not field_type.admits(value):
            raise field_type.mismatch(field.alias or field.name, value)
        if isinstance(value, numbers.Real):
            _check_range(field.alias or field.name, value, low, high)

    metadata = {"help": help, "label": label, "identity": identity}
    return attrs.field(
        default=default, validator=validate, eq=identity, kw_only=keyword, metadata=metadata
    )


def settle_dataclass(instance: Any) -> None:
    """Do for a dataclass what attrs does with `parameter`: fill in defaults, and check values."""
    for field in dataclasses.fields(instance):
        declared = declared_in_dataclass(field)
        if declared is None:
            continue
        if isinstance(getattr(instance, field.name), DECLARATION):  # no value was given
            if declared.default is attrs.NOTHING:
                raise UsageError(f"{type(instance).__name__} needs {field.name}")
            object.__setattr__(instance, field.name, declared.default)
        if declared.validator:
            declared.validator(instance, declared, getattr(instance, field.name))


def _check_range(name: str, value: numbers.Real, low: float, high: float) -> None:
    overflows = isinstance(value, int) and abs(value) > sys.float_info.max
    if overflows or not math.isfinite(value):
        raise UsageError(f"{name} must be a finite number, not {value}")
    if float(value) < low:
        raise UsageError(f"{name} must be at least {low:.12g}, not {value}")
    if float(value) > high:
        raise UsageError(f"{name} must be at most {high:.12g}, not {value}")
