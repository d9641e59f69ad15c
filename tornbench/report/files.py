"""Writes output files whole, and never over a store."""

import os
import shutil
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from tornbench.core.errors import UsageError
from tornbench.engine.faults import RunError
from tornbench.engine.store.locking import header_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PathLike = str | os.PathLike[str]
IMAGES = ("png", "svg", "pdf")


def check_writable(target: PathLike) -> Path:
    """Refuse a bad path, so that a run can find out before it starts."""
    path = Path(target)
    try:
        if path.is_dir():
            raise UsageError(f"{path} is a folder: name a file")
        if not path.parent.is_dir():
            raise UsageError(f"{path}: no such folder")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise UsageError(f"{path}: permission denied")
        if path.is_file() and header_of(path):
            raise UsageError(f"{path} is a database, and would be overwritten")
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror}") from None
    return path


def image_format(target: PathLike) -> str:
    if (kind := Path(target).suffix.lower().removeprefix(".")) not in IMAGES:
        raise UsageError(f"{os.fspath(target)}: a plot must end in .png, .svg or .pdf")
    return kind


def write(target: PathLike, content: str | bytes | Iterable[bytes]) -> None:
    path = check_writable(target)
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    parts = [data] if isinstance(data, bytes) else data

    def fill(file: Path) -> None:
        with file.open("wb") as opened:
            opened.writelines(parts)

    draft = path.with_name(f".tornbench-{uuid.uuid4().hex[:8]}")
    special = path.is_symlink() or (path.exists() and not path.is_file())
    try:
        if special or not os.access(path.parent, os.W_OK):
            return fill(path)
        try:
            fill(draft)
            if path.exists():
                shutil.copymode(path, draft)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror}") from None


def save(figure: "Figure", target: PathLike | None) -> "Figure":
    from tornbench.report.figures import canvas

    if target is not None:
        write(target, canvas.image(figure, image_format(target)))
    return figure
