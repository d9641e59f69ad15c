"""Every use of numba's private parts. Each is a comfort, and tornbench works without it.

| Private part | Gives | Without it |
|---|---|---|
| two compiler options | no reference counts in a leaf; quicker compiling | slower kernels |
| the target's features | instructions that not every processor has | portable code |
| a dispatcher's `_cache` | a damaged or full cache is passed over | numba's own error |
| compiler events | compiling is left out of timings and timeouts | it can count in them |
| `_numba_type_` | `numba.njit` code can call a kernel at any time | once any kernel has run |
"""

import contextlib
import functools
import importlib
from collections.abc import Callable
from typing import Any


def private_options(allocates: bool) -> dict[str, bool]:
    """Return the private options of `numba.njit` that suit a kernel, and that this numba has."""
    wanted = {
        "no_cfunc_wrapper": True,  # C never calls a kernel
        "_nrt": allocates,  # counts references to arrays; if it is left out, the caller's holds
    }
    known = _find("numba.core.cpu", "CPUTargetOptions")
    return {name: value for name, value in wanted.items() if hasattr(known, name)}


def compiles_for(feature: str) -> bool:
    """Say whether numba is known to compile for a processor with this feature, such as "bmi2"."""
    target = _find("numba.core.registry", "cpu_target")
    try:
        *_, features = target.target_context.codegen().magic_tuple()
        return f"+{feature}" in features.split(",")
    except (AttributeError, TypeError, ValueError):
        return False


def pass_over_cache_faults(dispatcher: Any) -> None:
    """Make a full disk or a damaged entry cost only the cache, and not the run."""
    cache: Any = getattr(dispatcher, "_cache", None)
    for name in ("save_overload", "load_overload"):
        if hasattr(cache, name):
            setattr(cache, name, functools.partial(_try_quietly, getattr(cache, name)))


def on_compiling(started: Callable[[], None], ended: Callable[[], None]) -> None:
    """Have these called whenever numba compiles code or loads it from its cache."""
    listener_base = _find("numba.core.event", "Listener")
    register = _find("numba.core.event", "register")
    if listener_base is None or register is None:
        return

    class Listener(listener_base):  # type: ignore[misc, valid-type]
        def on_start(self, event: Any) -> None:
            started()

        def on_end(self, event: Any) -> None:
            ended()

    with contextlib.suppress(TypeError, ValueError):  # numba knows no such listener or event
        register("numba:compiler_lock", Listener())


class CallableFromNumba:
    """Lets compiled code call an object as if it were the object's `compiled`."""

    compiled: Any

    @property
    def _numba_type_(self) -> Any:
        import numba

        return numba.typeof(self.compiled)


@functools.cache
def register_callable_type() -> None:
    """Do what `_numba_type_` does by numba's public means, which need numba imported first."""
    import numba
    from numba import extending

    @extending.typeof_impl.register(CallableFromNumba)  # type: ignore[untyped-decorator]
    def type_of(value: CallableFromNumba, context: Any) -> Any:
        return numba.typeof(value.compiled)


def _find(module: str, name: str) -> Any:
    try:
        return getattr(importlib.import_module(module), name, None)
    except ImportError:
        return None


def _try_quietly(function: Callable[..., Any], *arguments: Any) -> Any:
    with contextlib.suppress(Exception):
        return function(*arguments)
    return None
