"""Shared libraries, which a process loads once and then keeps, whatever becomes of their files."""

import contextlib
import os
import shutil
from pathlib import Path

from tornbench.core.identity.digests import file_digest

REPLACED = "replaced since it was loaded"  # in place of a digest

_loaded: dict[str, str] = {}  # the digest of each library when it was first seen, by its path


def library_file(name: str | None) -> str | None:
    """Return the file that `ctypes.CDLL` loads, or None if it is one of the system's own."""
    if name and os.path.dirname(name):
        return name
    return shutil.which(name or "", os.F_OK, os.environ.get("LD_LIBRARY_PATH", os.curdir))


def library_digest(name: str | None) -> str:
    """Digest a library that this process has loaded, or is about to."""
    file = library_file(name)
    if file is None:
        return str(name)
    path = os.path.realpath(file)
    with contextlib.suppress(OSError):  # Linux tells even of one that tornbench never saw before
        if f"{path} (deleted)" in Path("/proc/self/maps").read_text():
            return REPLACED
    with contextlib.suppress(OSError):
        now = file_digest(path)
        return now if _loaded.setdefault(path, now) == now else REPLACED
    return _loaded.get(path, "missing")
