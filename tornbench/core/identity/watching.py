"""Records the *inputs* of running code: what it opens, lists, loads, starts, imports or looks up.

The interpreter reports most of these to an audit hook. An input is named by text, such as
``file data/table.npy`` or ``variable LIMIT``, and `digest_now` gives its digest in any process.

Code may read an input once, and keep what it read. So an input is charged to each function that was
running, and counts from then on for every plugin that is made from one of those functions.
"""

import builtins
import contextlib
import functools
import importlib
import os
import shlex
import shutil
import sys
import threading
import time
import traceback
import urllib.parse
from collections.abc import Callable, Collection, Mapping
from types import CodeType, FrameType, ModuleType
from typing import Any, NamedTuple

from tornbench.core.identity.digests import digest, file_digest
from tornbench.core.identity.imports import is_installed, top_package
from tornbench.core.identity.libraries import library_digest, library_file
from tornbench.core.identity.packages import is_library, is_users, package_digest
from tornbench.core.identity.sources import EVERYTHING, source_at
from tornbench.core.identity.survey import identify, source_of_module, survey
from tornbench.core.identity.values import MISSING, Describer, locate

Scope = Mapping[str, Collection[str]]  # the names that some plugins need of each module

# Workers set these for themselves, to the number of threads of a numerical library.
THREAD_VARIABLES = {
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",  # Accelerate, which NumPy uses on macOS
}
MISSING_INPUT = "missing"  # in place of a digest

# What these read is no input of a plugin: code, their own caches, and their own settings.
_MACHINERY = (
    "importlib._bootstrap",
    "importlib.metadata",
    "linecache",
    "numba.",
    "llvmlite.",
    "tornbench.core.identity.",
    "tornbench.core.discovery.",
)
_SYSTEM_FOLDERS = ("/proc/", "/sys/", "/dev/", os.path.dirname(os.__file__) + os.sep)
_WRITING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC
_ALL_VARIABLES = "variable *"
_BESIDE = "::"  # parts a module's name from a path that starts at its folder


class Reading(NamedTuple):
    """An input as it was used.

    Attributes:
        digest: Of its content.
        is_firm: Whether every process of a run must find the same. A scratch file need not be.
    """

    digest: str | None
    is_firm: bool


Readings = dict[str, Reading]  # by the input's name


def digest_now(name: str) -> str | None:
    """Return the digest that an input would have, if this process were to use it now.

    A name may come from a store, so nothing is imported. A module that has not been gives None.
    """
    kind, _, what = name.partition(" ")
    if name == _ALL_VARIABLES:
        return digest(sorted(os.environ.keys() - THREAD_VARIABLES))
    if kind == "variable":
        return digest(os.environ.get(what))  # a digest, as the value may be a secret
    if kind == "module":
        module, _, member = what.partition(_BESIDE)
        held = locate(module, member) if member else sys.modules.get(module, MISSING)
        return None if held is MISSING else identify(held)
    if kind == "package":
        return package_digest(top_package(what))
    try:
        path = _path_of(what)
        if kind == "source":
            return source_at(path).digest
        if kind == "folder":
            return digest(sorted(set(os.listdir(path)) - {"__pycache__"}))
        status = os.stat(path)
        return _content(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except (OSError, ValueError):
        return None if kind == "cache" else MISSING_INPUT  # the plugin would make its cache again


@functools.lru_cache(1024)
def _content(path: str, *_stamp: int) -> str:
    return file_digest(path) if os.path.isfile(path) else MISSING_INPUT


def shown(name: str) -> str:
    """Name an input as a message does."""
    kind, _, what = name.partition(" ")
    if kind in ("file", "cache", "folder", "source"):
        return _path_of(what)
    return f"the environment variable {what}" if kind == "variable" else what.replace(_BESIDE, ".")


def _path_of(name: str) -> str:
    module, is_beside, path = name.rpartition(_BESIDE)
    return os.path.join(_folder_of(module), path) if is_beside else path


def _folder_of(module: str) -> str:
    return os.path.dirname(getattr(sys.modules.get(module), "__file__", None) or "")


def _is_own_program(path: str) -> bool:
    """The system's own programs may differ between the machines of a cluster."""
    return os.access(path, os.X_OK) and os.path.dirname(path) not in os.defpath.split(os.pathsep)


def _package_of(frame: FrameType) -> str:
    return top_package(frame.f_globals.get("__name__") or "")


class _Watcher:
    """This process's record. It notes inputs only while some task is being watched."""

    def __init__(self) -> None:
        self.scope: Scope | None = None
        self.declared: Collection[str] = ()
        self.of_task: Readings = {}
        self.of_function: dict[tuple[str, str], Readings] = {}  # by module and name
        self.by_name: Readings = {}  # those that are no files
        self.read: set[str] = set()
        self.written: set[str] = set()
        self.task_thread = 0
        self.other_threads = set(threading.enumerate())  # which no plugin has started
        self.began = time.time_ns()
        self._busy = threading.local()  # as making a note raises events of its own

    def on_event(self, event: str, arguments: tuple[Any, ...]) -> None:
        if self.scope is not None and event in _EVENTS:
            self.handle(functools.partial(_EVENTS[event], self), *arguments)

    def handle(self, note: Callable[..., None], *arguments: Any) -> None:
        if self.scope is None or getattr(self._busy, "is_set", False):
            return
        self._busy.is_set = True
        try:
            note(sys._getframe(2), *arguments)
        except (OSError, TypeError, ValueError):  # the call that was reported will fail too
            pass
        finally:
            self._busy.is_set = False

    def _readers(self, frame: FrameType | None) -> list[tuple[str, str]]:
        """Return the local functions that are running, or none if the machinery is what reads."""
        assert self.scope is not None
        readers: list[tuple[str, str]] = []
        is_innermost = True  # until a frame is met that is not of Python's own library
        while frame and frame.f_code is not watched.__code__:
            module = frame.f_globals.get("__name__") or ""
            package = top_package(module)
            if is_innermost and module.startswith(_MACHINERY):
                return []
            is_innermost &= package in sys.stdlib_module_names
            if package != "tornbench" and (module in self.scope or not is_library(package)):
                readers.append((module, top_package(frame.f_code.co_qualname)))
            frame = frame.f_back
        if frame:
            return readers
        readers = [one for one in readers if one[0] in self.scope]
        if threading.current_thread() not in self.other_threads:  # it works for the task
            readers += self._running_in(sys._current_frames().get(self.task_thread))
        return readers

    def _running_in(self, frame: FrameType | None) -> list[tuple[str, str]]:
        calls = (call for call, _ in traceback.walk_stack(frame)) if frame else ()
        named = ((call.f_globals.get("__name__", ""), call.f_code.co_qualname) for call in calls)
        return [
            (module, top_package(name)) for module, name in named if module in (self.scope or ())
        ]

    def _is_a_librarys(self, path: str) -> bool:
        """Say whether an installed file lies outside the plugins' own packages."""
        packages = (sys.modules.get(top_package(module)) for module in self.scope or ())
        own = [folder + os.sep for one in packages for folder in getattr(one, "__path__", ())]
        return not path.startswith(tuple(own))

    def _add(self, readers: list[tuple[str, str]], name: str, reading: Reading) -> None:
        for inputs in (self.of_task, *(self.of_function.setdefault(one, {}) for one in readers)):
            inputs.setdefault(name, reading)

    def note_path(self, frame: FrameType, kind: str, given: Any, is_firm: bool = True) -> None:
        path = os.fsdecode(given)
        whole = os.path.abspath(path)
        if whole.startswith(_SYSTEM_FOLDERS) or whole in self.declared:
            return
        if is_installed(whole) and self._is_a_librarys(whole):
            return
        if not (readers := self._readers(frame)):
            return
        # A path that starts from the reader's own file may start from another folder on a cluster.
        for module, _ in readers:
            if _folder_of(module) and path.startswith(_folder_of(module) + os.sep):
                path = module + _BESIDE + os.path.relpath(path, _folder_of(module))
                break
        name = f"{'folder' if kind == 'folder' else 'file'} {path}"
        found = library_digest(whole) if kind == "library" else digest_now(name)
        is_firm &= kind == "library" or not self._is_new(whole)
        self._add(readers, name, Reading(found, is_firm))

    def _is_new(self, path: str) -> bool:
        """Say whether a file is missing, or may have been made by this run."""
        return not os.path.exists(path) or os.stat(path).st_mtime_ns > self.began

    def note_open(self, frame: FrameType, path: Any, _mode: Any, flags: int) -> None:
        if flags & _WRITING:
            self.written.add(os.path.abspath(os.fsdecode(path)))
            return
        if frame.f_back and _package_of(frame.f_back) == "pkgutil":  # which has a loader read data
            frame = frame.f_back
        self.read.add(os.path.abspath(os.fsdecode(path)))
        self.note_path(frame, "file", path)

    def note_database(self, frame: FrameType, name: Any) -> None:
        path = os.fsdecode(name)
        if path.startswith("file:"):
            path = urllib.parse.unquote(urllib.parse.urlsplit(path).path)
        self.note_path(frame, "file", path)

    def note_library(self, frame: FrameType, name: Any) -> None:
        if file := library_file(name and os.fsdecode(name)):
            self.note_path(frame, "library", file)

    def note_command(self, frame: FrameType, command: Any, folder: Any = None) -> None:
        """Note the programs and files that a command names. Any of them may be its output."""
        parts = [command] if isinstance(command, str | bytes | os.PathLike) else command
        texts = [os.fsdecode(part) for part in parts]
        with contextlib.suppress(IndexError, ValueError):
            texts += shlex.split(texts[-1])  # a shell's line comes last
        for word in texts:
            path = os.path.join(os.fsdecode(folder or ""), word)
            if file := path if os.path.isfile(path) else shutil.which(word):
                self.note_path(frame, "file", file, is_firm=_is_own_program(file))

    def note_code(self, frame: FrameType, code: CodeType) -> None:
        """Note a file that is run without an import, as `spec_from_file_location` does."""
        while frame.f_back and frame.f_globals.get("__name__", "").startswith("importlib."):
            if frame.f_code.co_name == "_load_unlocked":
                return
            frame = frame.f_back
        if code.co_name == "<module>" and os.path.isfile(code.co_filename):
            self.note_path(frame, "file", code.co_filename)

    def note_name(self, frame: FrameType, name: str) -> None:
        if readers := self._readers(frame):
            if name not in self.by_name:
                self.by_name[name] = Reading(digest_now(name), is_firm=True)
            self._add(readers, name, self.by_name[name])

    def note_variable(self, frame: FrameType, key: str) -> None:
        while frame.f_back and frame.f_globals.get("__name__") in ("os", "collections.abc"):
            frame = frame.f_back
        reader = _package_of(frame)
        is_a_setting = reader in sys.stdlib_module_names or reader in ("numpy", "scipy")
        is_a_setting &= frame.f_code.co_name != "expandvars"
        if not is_a_setting and key not in THREAD_VARIABLES:
            self.note_name(frame, f"variable {key}")

    def note_import(self, frame: FrameType, module: ModuleType) -> None:
        """Note a module to which no source leads, as when its name is worked out or unpickled."""
        assert self.scope is not None
        caller = frame.f_back if frame.f_back and _package_of(frame) == "importlib" else frame
        name = f"module {module.__name__}"
        if module.__name__ in self.scope or name in self.of_task:
            return
        if not (is_users(_package_of(caller)) or is_users(module.__name__)):
            return
        # What a module imports as it loads is in its own source, or else in its variables.
        if caller.f_code.co_name == "<module>" or not self._readers(caller):
            return
        self.note_name(caller, name)
        describer = Describer()
        describer.describe(module)
        found = survey(describer)
        for package in found.packages:
            self.note_name(caller, f"package {package}")
        for source in map(sys.modules.__getitem__, found.users_sources):
            reading = Reading(source_of_module(source).digest, is_firm=True)
            self._add(self._readers(caller), f"source {source.__file__}", reading)

    def inputs(self) -> Readings:
        """Return those of the task and of its plugins' functions, less the scratch files."""
        assert self.scope is not None
        found = dict(self.of_task)
        for (module, function), inputs in self.of_function.items():
            needed = self.scope.get(module, ())
            if needed and (EVERYTHING in needed or function in needed or "<" in function):
                found |= inputs
        if _ALL_VARIABLES in found:  # most are not used, and some differ on any two machines
            variables = [name for name in found if name.startswith("variable ")]
            found |= {name: found[name]._replace(is_firm=False) for name in variables}
        caches = [name.replace("file", "cache", 1) for name in found if self._is_cache(name, found)]
        lasting = {name: one for name, one in found.items() if not self._is_scratch(name, one)}
        return lasting | {name: Reading(digest_now(name), is_firm=False) for name in caches}

    def _is_cache(self, name: str, found: Readings) -> bool:
        """Say whether a plugin missed a file that it reads, and so made it."""
        kind, _, what = name.partition(" ")
        if kind != "file" or found[name].digest != MISSING_INPUT:
            return False
        path = os.path.abspath(_path_of(what))
        return path in self.read and os.path.isfile(path)

    def _is_scratch(self, name: str, reading: Reading) -> bool:
        kind, _, what = name.partition(" ")
        if kind != "file":
            return False
        path = os.path.abspath(_path_of(what))
        has_changed = not reading.is_firm and digest_now(name) != reading.digest
        return path in self.written or has_changed


_EVENTS: Mapping[str, Callable[..., None]] = {
    "open": _Watcher.note_open,
    "sqlite3.connect": _Watcher.note_database,
    "os.listdir": lambda self, frame, path: self.note_path(frame, "folder", path or os.curdir),
    "os.scandir": lambda self, frame, path: self.note_path(frame, "folder", path or os.curdir),
    "ctypes.dlopen": _Watcher.note_library,
    "os.system": _Watcher.note_command,
    "os.posix_spawn": lambda self, frame, _, words, __: self.note_command(frame, words),
    "subprocess.Popen": lambda self, frame, _, words, at, __: self.note_command(frame, words, at),
    "exec": _Watcher.note_code,
}


@functools.cache
def _watcher() -> _Watcher:
    """Start to listen, and wrap what the interpreter does not report."""
    watcher = _Watcher()
    sys.addaudithook(watcher.on_event)

    class WatchedEnvironment(type(os.environ)):  # type: ignore[misc]
        __module__ = os.__name__

        def __getitem__(self, key: str) -> str:
            watcher.handle(watcher.note_variable, key)
            return str(super().__getitem__(key))

        def __iter__(self) -> Any:
            watcher.handle(watcher.note_variable, EVERYTHING)
            return super().__iter__()

    def import_by_name(name: str, package: str | None = None, level: int = 0) -> Any:
        module = plain_import(name, package, level)
        watcher.handle(watcher.note_import, module)
        return module

    @functools.wraps(builtins.__import__)
    def import_statement(
        name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> Any:
        bound = plain_statement(name, globals, locals, fromlist, level)
        # A library that a statement names is in the survey already.
        if watcher.scope is not None and (not globals or is_users(bound.__name__)):
            parts = (f"{bound.__name__}.{part}" for part in fromlist or ())
            for module in filter(None, map(sys.modules.get, (bound.__name__, name, *parts))):
                watcher.handle(watcher.note_import, module)
        return bound

    @functools.wraps(os.stat)
    def stat(path: Any, **options: Any) -> os.stat_result:
        try:
            return plain_stat(path, **options)
        except FileNotFoundError:  # a plugin may do otherwise once the file exists
            watcher.handle(watcher.note_path, "file", path)
            raise

    os.environ.__class__ = WatchedEnvironment
    plain_stat, os.stat = os.stat, stat
    for supporting in (os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks):
        supporting.update([stat] if plain_stat in supporting else [])
    plain_statement, builtins.__import__ = builtins.__import__, import_statement
    bootstrap: Any = vars(importlib)["_bootstrap"]
    plain_import = bootstrap._gcd_import
    bootstrap._gcd_import = import_by_name
    return watcher


def note_class(cls: type) -> None:
    """Note that the running code has got a plugin's class by its name."""
    if _watcher.cache_info().currsize:
        name = f"module {cls.__module__}{_BESIDE}{cls.__qualname__}"
        _watcher().handle(lambda frame: _watcher().note_name(_outside_tornbench(frame), name))


def _outside_tornbench(frame: FrameType) -> FrameType:
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(_MACHINERY):
        frame = frame.f_back
    return frame


def forget_inputs() -> None:
    """Start a new run in this process, whose plugins hold nothing that they have read."""
    watcher = _watcher()
    watcher.of_function.clear()
    watcher.by_name.clear()
    watcher.read.clear()
    watcher.written.clear()
    watcher.other_threads = set(threading.enumerate())
    watcher.began = time.time_ns()


def watched(
    task: Callable[[], Any], scope: Scope, declared: Collection[str]
) -> tuple[Any, Readings]:
    """Run a task of some plugins, and return its result with their inputs.

    Args:
        task: What to run.
        scope: What the plugins are made from.
        declared: The paths of the files that are part of their identity already.
    """
    watcher = _watcher()
    outer = watcher.scope, watcher.declared, watcher.of_task  # as a plugin may start a run itself
    watcher.scope, watcher.declared, watcher.of_task = scope, declared, {}
    watcher.task_thread = threading.get_ident()
    try:
        result = task()
        return result, watcher.inputs()
    finally:
        outer[2].update(watcher.of_task if outer[0] is not None else {})
        watcher.scope, watcher.declared, watcher.of_task = outer
