"""Installed packages, which count as wholes: by their files, and by the packages that they need."""

import base64
import csv
import functools
import hashlib
import importlib.util
import os
import sys
from collections.abc import Iterator
from importlib import metadata
from importlib.machinery import ModuleSpec
from pathlib import Path

from packaging.requirements import InvalidRequirement, Requirement

from tornbench.core.identity.digests import digest, file_digest
from tornbench.core.identity.imports import is_installed, top_package

NOT_INSTALLED = "not installed"  # in place of a digest

_NOT_CODE = ("__pycache__", ".dist-info/", "../")  # the last leads to scripts, which hold a path


def find_module(name: str) -> ModuleSpec | None:
    """Return where an import of this name would lead, if anywhere."""
    try:
        return importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return None


def is_library(package: str) -> bool:
    """Say whether a top-level module is Python's own or installed, as opposed to local code.

    tornbench is local wherever it lies, and so is a package called tornbench_something.
    """
    if package in ("", "__main__", "tornbench") or package.startswith("tornbench_"):
        return False
    return package in sys.stdlib_module_names or bool(_distributions_of(package))


def is_users(module: str) -> bool:
    """Say whether a module is local code, and no part of tornbench itself."""
    package = top_package(module)
    return package != "tornbench" and not is_library(package)


@functools.cache
def package_digest(package: str) -> str:
    """Digest the files of a library, and of all that it requires."""
    if not find_module(package):
        return NOT_INSTALLED
    found: dict[str, str] = {}
    unread = list(_distributions_of(package))
    while unread:
        distribution = unread.pop()
        name = distribution.name
        if name not in found:
            found[name] = _files_digest(name)
            unread += _requirements_of(name)
    return digest(sorted(found.items()))


def loaded_files(package: str) -> list[str]:
    """Return the files of those of a library's modules that have been imported."""
    names = [name for name in list(sys.modules) if name.partition(".")[0] == package]
    return [file for name in names if (file := vars(sys.modules[name]).get("__file__"))]


@functools.cache
def _distributions_of(package: str) -> list[metadata.Distribution]:
    spec = find_module(package)
    places = [spec.origin or "", *(spec.submodule_search_locations or ())] if spec else []
    if not any(map(is_installed, places)):
        return []
    try:
        return [metadata.distribution(package)]
    except metadata.PackageNotFoundError:  # it goes by another name, as attr does
        return [found for found in metadata.distributions() if _provides(found, package)]


def _provides(distribution: metadata.Distribution, package: str) -> bool:
    record = "\n" + (distribution.read_text("RECORD") or "")
    listed = (distribution.read_text("top_level.txt") or "").split()
    return f"\n{package}/" in record or f"\n{package}." in record or package in listed


@functools.cache
def _requirements_of(name: str) -> list[metadata.Distribution]:
    """Return the installed ones, less those that only an extra asks for."""
    found = []
    for text in metadata.requires(name) or ():
        try:
            requirement = Requirement(text)
            if not requirement.marker or requirement.marker.evaluate({"extra": ""}):
                found.append(metadata.distribution(requirement.name))
        except (InvalidRequirement, metadata.PackageNotFoundError):
            continue
    return found


@functools.cache
def _files_digest(name: str) -> str:
    distribution = metadata.distribution(name)
    return digest(distribution.version, sorted(_file_hashes(distribution)))


def _file_hashes(distribution: metadata.Distribution) -> Iterator[tuple[str, str]]:
    """Take each file's hash from the installer's record, unless the file was changed after that."""
    root = str(distribution.locate_file(""))
    rows = list(csv.reader((distribution.read_text("RECORD") or "").splitlines()))
    record = next((row[0] for row in rows if row and row[0].endswith("-info/RECORD")), None)
    if record is None:  # as a system's own installer keeps none
        yield from _unrecorded_hashes(distribution, Path(root))
        return
    installed_at = os.stat(os.path.join(root, record)).st_mtime_ns
    for path, recorded, *_ in filter(None, rows):
        if any(part in path for part in _NOT_CODE):
            continue
        try:
            file = f"{root}/{path}"
            yield path, _as_recorded(file) if os.stat(file).st_mtime_ns > installed_at else recorded
        except OSError:
            yield path, "missing"


def _as_recorded(file: str) -> str:
    hashed = hashlib.sha256(Path(file).read_bytes()).digest()
    return "sha256=" + base64.urlsafe_b64encode(hashed).decode().rstrip("=")


def _unrecorded_hashes(
    distribution: metadata.Distribution, root: Path
) -> Iterator[tuple[str, str]]:
    for package in (distribution.read_text("top_level.txt") or distribution.name).split():
        for file in [*root.glob(f"{package}.*"), *(root / package).rglob("*")]:
            if file.is_file() and "__pycache__" not in file.parts:
                yield file.relative_to(root).as_posix(), file_digest(file)
