"""Each function takes what a plugin returned, and raises ContractError if it is not allowed."""

import math
from typing import Any

import numpy as np

from tornbench.core.errors import ContractError
from tornbench.core.interfaces.fragments import Bits, Fragments, as_bits


def returned(value: Any, kind: type, method: str) -> Any:
    """Return the result of a plugin's `method`, which must be of this `kind`."""
    if not isinstance(value, kind):
        wanted = f"tornbench.{kind.__name__}"
        raise ContractError(f"{method} must return a {wanted}, not {type(value).__name__}")
    return value


def checked(values: Any, what: str, length: int) -> Bits:
    """Return `values` as an array of `length` bits. `what` names them in the error."""
    try:
        return as_bits(values, what, length)
    except ValueError as error:
        raise ContractError(str(error)) from None


def checked_rows(values: Any, what: str, shape: tuple[int, int]) -> Bits:
    """Return `values` as a two-dimensional array of bits of this shape."""
    try:
        rows = np.asarray(values)
    except ValueError:
        raise ContractError(f"{what} must have rows of one length") from None
    if rows.shape != shape:
        raise ContractError(f"{what} must have the shape {shape}, not {rows.shape}")
    return checked(rows.ravel(), what, rows.size).reshape(shape)


def listed(values: Any, method: str, length: int) -> list[Any]:
    """Return the result of a plugin's `method`, which must have an item for each of some words."""
    if not isinstance(values, list | tuple | np.ndarray):
        raise ContractError(f"{method} must return a list, not {type(values).__name__}")
    if len(values) != length:
        raise ContractError(f"{method} must return one item for each word, not {len(values)}")
    return list(values)


def gathered(pieces: Any) -> Fragments:
    """Return the result of a channel's `transmit` as Fragments.

    A subclass is copied too, as it could carry the order or the positions to the decoder.
    """
    if type(pieces) is Fragments:
        return pieces
    try:
        return Fragments(pieces)
    except (TypeError, ValueError) as error:
        raise ContractError(f"transmit must return tornbench.Fragments: {error}") from None


def finite(value: Any, what: str, verb: str = "be") -> float:
    """Return a finite number as a float. The error starts with `what`, "must" and `verb`."""
    try:
        if math.isfinite(value):
            return float(value)
    except TypeError:
        pass
    raise ContractError(f"{what} must {verb} a finite number or None, not {value!r:.60}")
