"""Pickles for a worker, which hold the code of a script or a cell together with its file's name."""

import ctypes
import io
import marshal
import pkgutil
from types import CodeType
from typing import Any

import cloudpickle
import numpy as np

from tornbench.core.identity.values import locate
from tornbench.core.jit import Deferred


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        # cloudpickle would name the file "<dynamic-code>", and a traceback could quote no line.
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, Deferred) and (name := _importable_name(value)):
            return pkgutil.resolve_name, (name,)
        if isinstance(value, ctypes.CDLL):  # which keeps each function that has been looked up
            functions = {name: one for name, one in vars(value).items() if _is_c_function(one)}
            return type(value), (value._name,), _signatures(functions), None, None, _sign
        if _is_c_function(value):
            (library,) = value._objects.values()
            return _c_function, (library, value.__name__, value.argtypes, value.restype)
        if isinstance(value, type) and issubclass(value, ctypes._Pointer):
            return ctypes.POINTER, (value._type_,)
        if hasattr(value, "_ndim_") and hasattr(value, "_flags_"):  # of NumPy's `ndpointer`
            return np.ctypeslib.ndpointer, (
                value._dtype_,
                value._ndim_,
                value._shape_,
                value._flags_,
            )
        return super().reducer_override(value)


def _importable_name(kernel: Deferred) -> str | None:
    """Return the name by which a worker can import a kernel, and need not be sent its callees."""
    module = kernel.function.__module__
    name = kernel.function.__qualname__
    return f"{module}:{name}" if locate(module, name) is kernel else None


def _is_c_function(value: Any) -> bool:
    return isinstance(value, ctypes._CFuncPtr) and hasattr(value, "__name__")  # type: ignore[attr-defined]


def _signatures(functions: dict[str, Any]) -> list[tuple[str, Any, Any]]:
    return [(name, one.argtypes, one.restype) for name, one in functions.items()]


def _sign(library: ctypes.CDLL, signatures: list[tuple[str, Any, Any]]) -> None:
    for signature in signatures:
        _c_function(library, *signature)


def _c_function(library: ctypes.CDLL, name: str, argtypes: Any, restype: Any) -> Any:
    function = getattr(library, name)
    function.argtypes = argtypes
    function.restype = restype
    return function


def dumps(value: Any) -> bytes:
    file = io.BytesIO()
    _Pickler(file).dump(value)
    return file.getvalue()
