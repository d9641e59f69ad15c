"""What a local module's file says, statement by statement, less its comments and docstrings.

A file that is imported counts as a whole. But a plugin's own file may hold its rivals too, and a
package's `__init__.py` may import them all. Of those, only the statements count that some names
need.
"""

import ast
import contextlib
import functools
import hashlib
import json
import os
import sys
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import platformdirs

from tornbench.core.identity.digests import digest
from tornbench.core.identity.imports import imported

EVERYTHING = "*"  # among some names of a module, it stands for them all

_REFLECTION = {"globals", "eval", "exec", "modules", "__subclasses__"}  # reach any name
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_HOOK_PREFIX = "tornbench_add_"
_ONLY_AS_A_SCRIPT = ast.dump(ast.parse("__name__ == '__main__'", mode="eval").body)
_IMPORTS_BY_TEXT = ("import_module", "__import__")


class Statement(NamedTuple):
    """One statement at the top level of a file.

    Attributes:
        digest: Of its syntax tree.
        defines: The globals that it binds.
        uses: Every name that it holds, as a variable, as an attribute or as text.
        imports: Each module that it imports, with any leading dots, and the name that it takes.
        may_act: Whether it may be there for some effect, as all but a plain definition may.
    """

    digest: str
    defines: list[str]
    uses: list[str]
    imports: list[tuple[str, str]]
    may_act: bool


class Source:
    """The statements of a file."""

    def __init__(self, statements: list[Statement]) -> None:
        self.statements = statements
        self.digest = digest([statement.digest for statement in statements])
        used = {name for statement in statements for name in statement.uses}
        # What nothing in the file uses can only be there for its effect, as numba's overloads are.
        self._acting = [one for one in statements if one.may_act and used.isdisjoint(one.defines)]

    def names_needed(self, names: Collection[str]) -> set[str]:
        """Return these names, and all that their definitions use in turn."""
        needed: set[str] = set()
        new = set(names)
        while new:
            needed |= new
            defining = [one for one in self.statements if not new.isdisjoint(one.defines)]
            new = {name for one in defining for name in one.uses} - needed
        return needed | {EVERYTHING} if needed & _REFLECTION else needed

    def part(self, names: Collection[str]) -> list[Statement]:
        """Return the statements that can bear on some names."""
        used_in_acting = [name for one in self._acting for name in one.uses]
        needed = self.names_needed([*names, *used_in_acting])
        if EVERYTHING in needed:
            return self.statements
        needed.add(EVERYTHING)  # which `from module import *` defines
        return [
            one
            for one in self.statements
            if one in self._acting or not needed.isdisjoint(one.defines)
        ]


def source_at(path: str) -> Source:
    """Return what a module's file says now."""
    return source_of(Path(path).read_bytes(), is_python=path.endswith(".py"))


def source_as_imported(path: str) -> Source:
    then = imported.get(path)
    if then is None or then.text is None:
        return source_at(path)
    return source_of(then.text, is_python=path.endswith(".py"))


@functools.lru_cache(4096)
def source_of(text: bytes, is_python: bool = True) -> Source:
    """Read a file's bytes. Parsing takes half a second a run, so its result is kept on disk."""
    content = hashlib.sha256(text).hexdigest()
    if not is_python:
        return Source([Statement(content, [EVERYTHING], [], [], may_act=True)])
    kept = _cache_folder() / f"{content}.json"
    with contextlib.suppress(OSError, ValueError, TypeError):
        return Source([Statement(*fields) for fields in json.loads(kept.read_bytes())])
    try:
        statements = list(_statements(ast.parse(text)))
    except (SyntaxError, ValueError):  # which importing it will report
        return source_of(text, is_python=False)
    with contextlib.suppress(OSError):  # a file that is left half written is not valid JSON
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps(statements))
    return Source(statements)


@functools.cache
def _cache_folder() -> Path:
    """Return a folder for what this version of this file, and of Python, makes of sources."""
    reader = digest(sys.version_info[:2], Path(__file__).read_bytes())
    return platformdirs.user_cache_path("tornbench") / "sources" / reader


def is_edited(path: str) -> bool:
    """Say whether a module's file differs from the one that was imported, by more than comments."""
    then = imported.get(path)
    try:
        if then is None or os.stat(path).st_mtime_ns == then.modified:
            return False
        return then.text is None or source_at(path).digest != source_as_imported(path).digest
    except OSError:  # it has gone, and so the one that was imported is all there is
        return False


def _statements(tree: ast.Module) -> Iterator[Statement]:
    for node in ast.walk(tree):
        if isinstance(node, (ast.Module, *_DEFINITIONS)) and ast.get_docstring(node) is not None:
            del node.body[0]
    for top in tree.body:
        if isinstance(top, ast.If) and ast.dump(top.test) == _ONLY_AS_A_SCRIPT and not top.orelse:
            continue
        for statement in _one_import_each(top):
            nodes = list(ast.walk(statement))
            yield Statement(
                digest=digest(ast.dump(statement)),
                defines=sorted(_bound_by(statement)),
                uses=sorted({name for node in nodes if (name := _name_used_by(node))}),
                imports=[taken for node in nodes for taken in _imports_of(node)],
                may_act=_may_act(statement),
            )


def _one_import_each(statement: ast.stmt) -> Iterable[ast.stmt]:
    if isinstance(statement, ast.Import):
        return [ast.Import([alias]) for alias in statement.names]
    if isinstance(statement, ast.ImportFrom):
        module, level = statement.module, statement.level
        return [ast.ImportFrom(module, [alias], level) for alias in statement.names]
    return [statement]


def _bound_by(statement: ast.stmt) -> list[str]:
    """Return the names of a statement that does nothing but bind them. Any other always counts."""
    if isinstance(statement, _DEFINITIONS):
        return [statement.name]
    if isinstance(statement, ast.Import | ast.ImportFrom):
        return [alias.asname or alias.name.partition(".")[0] for alias in statement.names]
    if isinstance(statement, ast.Assign | ast.AnnAssign):
        targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
        names = [target.id for target in targets if isinstance(target, ast.Name)]
        return names if len(names) == len(targets) else []
    return []


def _name_used_by(node: ast.AST) -> str | None:
    if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Store):
        return node.id
    if isinstance(node, ast.Attribute):
        return node.attr
    if isinstance(node, ast.Constant) and isinstance(node.value, str) and node.value.isidentifier():
        return node.value
    return None


def _imports_of(node: ast.AST) -> list[tuple[str, str]]:
    if isinstance(node, ast.Import):
        return [(alias.name, EVERYTHING) for alias in node.names]
    if isinstance(node, ast.ImportFrom):
        return [("." * node.level + (node.module or ""), alias.name) for alias in node.names]
    match node:
        case ast.Call(function, [ast.Constant(str(module)), *_]):
            return [(module, EVERYTHING)] if _name_used_by(function) in _IMPORTS_BY_TEXT else []
    return []


def _may_act(statement: ast.stmt) -> bool:
    if isinstance(statement, ast.ClassDef):
        return False
    if isinstance(statement, _DEFINITIONS):
        return bool(statement.decorator_list) and not statement.name.startswith(_HOOK_PREFIX)
    if isinstance(statement, ast.Assign | ast.AnnAssign) and _bound_by(statement):
        return any(isinstance(node, ast.Call) for node in ast.walk(statement))
    return True
