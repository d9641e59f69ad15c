"""Compiled functions that import numba only when first called.

numba keeps machine code on disk, and renews it when the function's own file changes. It misses an
edit to a constant or a callee in another file, and would then run the old code. So each kernel is
compiled under a name that holds its `identity`.
"""

import functools
import operator
import weakref
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

from tornbench.core import numba_internals
from tornbench.core.identity.imports import SHIPPED_PACKAGES, top_package
from tornbench.core.identity.survey import extends_numba, identify

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {
    "nogil": True,  # so that a worker's watchdog thread can run meanwhile
    "error_model": "numpy",  # division does not test for zero
}
_DIGEST_IN_NAME = 12  # hexadecimal digits


class Deferred(numba_internals.CallableFromNumba):
    """Stands in for what a factory builds with numba, such as an intrinsic, until it is needed."""

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)

    @property
    def function(self) -> Any:
        return vars(self)["__wrapped__"]

    # A call goes straight to `compiled`. A method here would add a Python frame to each.
    __call__: Any = property(operator.attrgetter("compiled"))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.function,)

    @functools.cached_property
    def compiled(self) -> Any:
        return self.function()

    def digest(self) -> str:
        """Digest all that the machine code rests on: the function, and numba with its options."""
        return identify([self.function, _compiler_digest()])


class _CompiledScope(dict[str, Any]):
    """Globals that build a callee only when numba asks, which it does not for a cached kernel."""

    def __getitem__(self, name: str) -> Any:
        value = super().__getitem__(name)
        return value.compiled if isinstance(value, _Kernel) else value


class _Kernel(Deferred):
    allocates = True

    @functools.cached_property
    def compiled(self) -> Any:
        import numba

        numba_internals.register_callable_type()
        digest = self.digest()
        package = top_package(self.function.__module__)
        if package != "tornbench":
            _compiled_kernels()[self] = digest
        function = self._with_compiled_callees()
        function.__qualname__ = f"{function.__name__}_{digest[:_DIGEST_IN_NAME]}"
        options = _OPTIONS | numba_internals.private_options(self.allocates)
        if package not in SHIPPED_PACKAGES and extends_numba(self.function):
            return numba.njit(**options)(function)  # not cached, as an overload may read anything
        try:
            dispatcher = numba.njit(cache=True, **options)(function)
        except (OSError, RuntimeError):  # no source file, or no writable cache folder at all
            return numba.njit(**options)(function)
        numba_internals.pass_over_cache_faults(dispatcher)
        return dispatcher

    def _with_compiled_callees(self) -> FunctionType:
        """Return a copy of the function whose globals hold numba's objects, not our stand-ins."""
        source = self.function
        scope = _CompiledScope(source.__globals__)
        for name in source.__code__.co_names:
            if type(scope.get(name)) is Deferred:  # numba must know an intrinsic before it compiles
                scope[name] = source.__globals__[name].compiled
        return FunctionType(
            source.__code__, scope, source.__name__, source.__defaults__, source.__closure__
        )


class _Leaf(_Kernel):
    allocates = False


@functools.cache
def _compiler_digest() -> str:
    return identify(_Kernel)


@functools.cache
def _compiled_kernels() -> "weakref.WeakKeyDictionary[Deferred, str]":
    """Each compiled kernel's digest. tornbench's own never change, and are left out."""
    return weakref.WeakKeyDictionary()


def refresh() -> None:
    """Forget the machine code of each kernel whose constants or callees have changed since."""
    digests = _compiled_kernels()
    for function, digest in list(digests.items()):
        if function.digest() != digest:
            del digests[function]
            del function.compiled


def kernel(function: F) -> F:
    """Compile a function with numba on its first call, and cache the result on disk.

    The cache is renewed when the function, a constant, or anything that it imports changes.

    Args:
        function: A function that numba can compile without Python objects.

    Returns:
        A stand-in that is called as the function is, from Python or from another kernel. Its
        first call raises numba's TypingError if the function cannot be compiled.

    Examples:
        >>> import numpy as np
        >>> @kernel
        ... def weight(bits):
        ...     return bits.sum()
        >>> weight(np.ones(3, np.uint8))
        3
    """
    return cast(F, _Kernel(function))


def leaf(function: F) -> F:
    """Like `kernel`, but with no reference counting, which costs much in a small function.

    A leaf must allocate no array. If it returns one that it was given, even inside a tuple, only
    another leaf may call it: any other caller would release a reference that was never taken.
    """
    return cast(F, _Leaf(function))
