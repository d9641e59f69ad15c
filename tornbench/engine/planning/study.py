"""Study files: settings written in TOML, which the caller's own settings override."""

import logging
import os
import tomllib
from pathlib import Path
from typing import Any

import attrs

from tornbench.core.errors import UsageError, one_line, unknown
from tornbench.core.files.text import encoding_of
from tornbench.engine.planning.settings import KEYS, Settings
from tornbench.engine.planning.toml_limits import refuse_intricate_toml
from tornbench.engine.planning.values import listed

log = logging.getLogger("tornbench")

_LARGEST_FILE = 2**20  # bytes: so that a data file, named by mistake, is not read whole
_KEYS_OF_TEXT = ("schemes", "channels", "metrics", "plugins")
_KEYS_THAT_MAY_BE_EMPTY = ("metrics", "plugins")

# Each pair is two ways to say one thing, so a caller who gives either overrides both.
_ALTERNATIVES = ({"alpha", "channels"}, {"rate", "k"})
_KEYS_UNUSED_BY = {
    "compare": {"rate", "k", "max_errors", "first_trial"},
    "run": {"target_fer", "precision"},
}

_BYTE_ORDER_MARK = "\ufeff"
_NO_BREAK_SPACE = "\xa0"
_DOS_END_OF_FILE = "\x1a"


def settings_in_force(study: str | os.PathLike[str], command: str, given: Settings) -> Settings:
    """Return those of a study's settings that `given` does not override, and `command` uses."""
    overridden = given.given_keys()
    for pair in _ALTERNATIVES:
        if pair & overridden:
            overridden |= pair
    settings = read_study(Path(study)).without(overridden)

    unused = settings.given_keys() & _KEYS_UNUSED_BY.get(command, set())
    for key in sorted(unused):
        log.warning("%s: %s does not use %s", study, command, key)
    return settings.without(unused)


def read_study(path: Path) -> Settings:
    """Return all the settings of a study, or raise a UsageError that starts with its path."""
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
        if len(data) > _LARGEST_FILE:
            raise UsageError("over 1 MiB, too large for a study")
        text = _tidied(_decoded(data))
        refuse_intricate_toml(text)
        settings = _settings_of(tomllib.loads(text))
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror or error}") from None
    except RecursionError:
        raise UsageError(f"{path}: nested too deeply") from None
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{path}: not valid TOML: {error}") from None
    except ValueError as error:  # UsageError is one
        raise UsageError(f"{path}: {one_line(error)}") from None
    plugins = [_located(plugin, path.parent) for plugin in settings.plugins or ()]
    return attrs.evolve(settings, plugins=plugins)


def _decoded(data: bytes) -> str:
    encoding = encoding_of(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8-sig" or b"\0" in data:
            raise UsageError("not a text file in UTF-8 or UTF-16") from None
        return data.decode("cp1252", "replace")  # Windows' "ANSI"


def _tidied(text: str) -> str:
    """Undo what editors and web pages put in text unseen, and TOML would refuse."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace(_NO_BREAK_SPACE, " ")
    return text.lstrip(_BYTE_ORDER_MARK).rstrip(_DOS_END_OF_FILE)


def _settings_of(table: dict[str, Any]) -> Settings:
    if not table:
        raise UsageError("holds no settings")
    values = {}
    for written_key, value in table.items():
        values[_key(written_key)] = _checked_value(written_key, value)
    if len(values) < len(table):
        raise UsageError("a key is given twice, once with '-' and once with '_'")
    return Settings(**values)


def _key(written_key: str) -> str:
    """A key may be written as its flag is, with hyphens."""
    return written_key.replace("-", "_")


def _checked_value(written_key: str, value: Any) -> Any:
    """Refuse what only a study can get wrong. `Settings` checks the rest."""
    key = _key(written_key)
    if key not in KEYS:
        error = unknown("key", written_key, KEYS)
        if isinstance(value, dict):
            raise UsageError(f"{error} (a study has no [sections])")
        raise error
    if value == [] and key not in _KEYS_THAT_MAY_BE_EMPTY:
        raise UsageError(f"{written_key} needs at least one value")
    if key in _KEYS_OF_TEXT and not all(isinstance(item, str) for item in listed(value)):
        raise UsageError(f'{written_key} must be a list of text, such as ["name:key=value"]')
    return value


def _located(plugin: str, folder: Path) -> str:
    """A plugin file's path starts from the study's folder. A module's name stays as it is."""
    return str(folder / plugin) if plugin.endswith(".py") else plugin
