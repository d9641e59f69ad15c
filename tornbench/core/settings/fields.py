"""Finds the parameters of a plugin's class, whether attrs, dataclasses or its author wrote it.

The parameters of an attrs class are its fields. Those of any other class are the arguments of its
`__init__`. An instance is taken to keep each in an attribute of the same name, with or without a
leading underscore. One that does not is known by its attributes instead.
"""

import contextlib
import dataclasses
import functools
import inspect
import numbers
from collections.abc import Callable, Mapping
from pathlib import Path
from types import MemberDescriptorType
from typing import Any, TypeVar

import attrs

from tornbench.core.settings.field_types import FieldType

T = TypeVar("T")

# What `attrs.field` and `parameter` return. attrs turns it into a field, and a dataclass does not.
DECLARATION: type = type(attrs.field())

_MISSING = object()
_BY_NAME = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
_SIMPLE_VALUES = (numbers.Real, str, Path)


@attrs.frozen
class Field:
    """One parameter of a class.

    Attributes:
        name: The attribute that holds it.
        alias: Its name in a spec, and in a call of the class.
        type: The values that it admits.
        default: Its value where none is given, or `attrs.NOTHING` if one must be.
        metadata: Any of "help", "label" and "identity", as `parameter` explains them.
    """

    name: str
    alias: str
    type: FieldType
    default: Any
    metadata: Mapping[str, Any]

    @property
    def identifies(self) -> bool:
        """Whether its value tells points apart."""
        return bool(self.metadata.get("identity", True))


def _find_fields(cls: type) -> list[Field]:
    if is_made_by_attrs(cls):
        return [_from_attrs(cls, field) for field in attrs.fields(cls) if field.init]
    return [_from_argument(cls, each) for each in _arguments(cls) if each.kind in _BY_NAME]


# The parameters that a spec can set. A sweep asks for those of one class many times.
fields: Callable[[type], list[Field]] = functools.lru_cache(256)(_find_fields)


def is_record(cls: type) -> bool:
    """Say whether a class declares its fields, with attrs or as a dataclass."""
    return attrs.has(cls) or dataclasses.is_dataclass(cls)


def identifying_values(record: Any) -> list[Any]:
    """Return the values that tell two instances of an attrs class or a dataclass apart."""
    cls = type(record)
    if is_made_by_attrs(cls):
        return [
            FieldType.of(cls, field.type).plain(getattr(record, field.name, None))
            for field in attrs.fields(cls)
            if (field.eq or field.init) and field.metadata.get("identity", True)
        ]
    held = attributes(record)  # all of them, as its own code may have set any
    for field in fields(cls):
        if not field.identifies:
            held.pop(field.name, None)
        elif field.name in held:
            held[field.name] = field.type.plain(held[field.name])
    return sorted(held.items())


def is_made_by_attrs(cls: type) -> bool:
    """Say whether attrs wrote the class's `__init__`, so that its fields are all that it holds."""
    members = vars(_owner_of_init(cls))
    return "__attrs_attrs__" in members and "__attrs_init__" not in members


def parameter_values(plugin: Any) -> dict[str, Any]:
    """Return the values that say which instance of its class a plugin is, by their names in a spec.

    Equal values have one form, so that alpha=1 and alpha=1.0 are the same.
    """
    declared = fields(type(plugin))
    values = {}
    for field in declared:
        value = _kept_value(plugin, field)
        if value is not _MISSING:
            values[field.alias] = field.type.plain(value)
    if is_made_by_attrs(type(plugin)):
        return values
    takes_more = len(declared) < len(_arguments(type(plugin)))  # as *args or **kwargs
    arguments_tell_all = len(values) == len(declared) and not takes_more
    return values | _telling_attributes(plugin, arguments_tell_all, known=values)


def evolve(plugin: T, **changes: Any) -> T:
    """Make a plugin anew, with some of its parameters changed."""
    kept = {field.alias: _kept_value(plugin, field) for field in fields(type(plugin))}
    arguments = {name: value for name, value in kept.items() if value is not _MISSING}
    return type(plugin)(**(arguments | changes))


def attributes(instance: Any) -> dict[str, Any]:
    """Return what an instance holds in its slots and its dictionary, less cached properties."""
    cls = type(instance)
    held = {}
    for ancestor in reversed(cls.__mro__):
        for name, member in vars(ancestor).items():
            if isinstance(member, MemberDescriptorType):
                with contextlib.suppress(AttributeError):  # the slot is empty
                    held[name] = member.__get__(instance)
    for name, value in getattr(instance, "__dict__", {}).items():
        if not isinstance(getattr(cls, name, None), functools.cached_property):
            held[name] = value
    return held


def declared_in_dataclass(field: "dataclasses.Field[Any]") -> "attrs.Attribute[Any] | None":
    """Return what attrs would have made of a dataclass's field, if `parameter` declared it."""
    if not isinstance(field.default, DECLARATION):
        return None
    declaration: Any = field.default
    holder = attrs.make_class("Holder", {field.name: declaration})
    attribute: attrs.Attribute[Any] = attrs.fields(holder)[0]
    return attribute.evolve(type=field.type)


def _owner_of_init(cls: type) -> type:
    return next(ancestor for ancestor in cls.__mro__ if "__init__" in vars(ancestor))


def _arguments(cls: type) -> list[inspect.Parameter]:
    init = vars(_owner_of_init(cls))["__init__"]
    if not inspect.isfunction(init):  # that of `object`
        return []
    _self, *others = inspect.signature(init).parameters.values()
    return others


def _from_attrs(cls: type, field: "attrs.Attribute[Any]") -> Field:
    field_type = FieldType.of(cls, field.type)
    return Field(field.name, field.alias or field.name, field_type, field.default, field.metadata)


def _from_argument(cls: type, argument: inspect.Parameter) -> Field:
    name = argument.name
    default = attrs.NOTHING if argument.default is argument.empty else argument.default
    dataclass_fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    for field in dataclass_fields:
        if field.name == name:
            return _from_dataclass(cls, field, default)
    annotation = argument.annotation
    if annotation is argument.empty:
        annotation = _type_suggested_by(default)
    return Field(name, name, FieldType.of(_owner_of_init(cls), annotation), default, {})


def _from_dataclass(cls: type, field: "dataclasses.Field[Any]", default: Any) -> Field:
    if isinstance(default, DECLARATION) and (declared := declared_in_dataclass(field)):
        return _from_attrs(cls, declared)
    if field.default_factory is not dataclasses.MISSING:
        default = field.default_factory()
    return Field(field.name, field.name, FieldType.of(cls, field.type), default, field.metadata)


def _type_suggested_by(default: Any) -> Any:
    """An argument with no annotation is taken to be of the same sort as its default."""
    if isinstance(default, bool):
        return bool
    return numbers.Real if isinstance(default, int | float) else Any


def _kept_value(plugin: Any, field: Field) -> Any:
    for name in (field.name, f"_{field.name}"):
        value = getattr(plugin, name, _MISSING)
        if value is not _MISSING and not inspect.ismethod(value):
            return value
    return _MISSING


def _telling_attributes(
    plugin: Any, arguments_tell_all: bool, known: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the numbers and text that an instance holds, where its arguments do not explain them.

    If all the arguments are known, that leaves what was set over a default in the class's body.
    """
    telling = {}
    for attribute, value in attributes(plugin).items():
        name = attribute.lstrip("_")
        if name in known or name == "name" or not isinstance(value, _SIMPLE_VALUES):
            continue
        in_class = getattr(type(plugin), attribute, None)
        overrides_the_class = isinstance(in_class, _SIMPLE_VALUES) and in_class != value
        if overrides_the_class or not arguments_tell_all:
            telling[name] = value
    return telling
