"""Reads the settings from flags, FRISSON_* variables and a TOML file, in order of precedence."""

import difflib
import logging
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_settings import EnvSettingsSource

from frisson.errors import FrissonError, first_problem, shown
from frisson.settings import ENV_PREFIX, Settings

log = logging.getLogger(__name__)

_MAX_FILE_BYTES = 2**20


def flag_for(name: str) -> str:
    return "--" + name.replace("_", "-")


def load_settings(flags: Mapping[str, Any], config: Path | None) -> Settings:
    if config is None and (named := os.environ.get(f"{ENV_PREFIX}CONFIG")):
        config = Path(named)
    variables = EnvSettingsSource(Settings)()
    values = {**(_read_file(config) if config else {}), **variables, **flags}
    try:
        return Settings(**values)
    except ValidationError as error:
        field, problem = first_problem(error)
        name = field.partition(".")[0]
        if not name:
            raise FrissonError(problem) from None
        if name in flags:
            origin = flag_for(name)
        elif name in variables:
            origin = ENV_PREFIX + name.upper()
        else:
            origin = f"{name} in {config}"
        value = "" if name.endswith(("_password", "_token")) else f" is {shown(values[name])}"
        raise FrissonError(f"{origin}{value}: {problem}") from None


def warn_of_unknown_variables() -> None:
    for variable in os.environ:
        name = variable.removeprefix(ENV_PREFIX).lower()
        if variable.startswith(ENV_PREFIX) and name not in (*Settings.model_fields, "config"):
            log.warning("%s is not a setting and is ignored%s", variable, _suggestion(name))


def _read_file(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_FILE_BYTES + 1)
    except PermissionError:
        raise FrissonError(f"{path} is closed to this user; run this with sudo") from None
    if len(data) > _MAX_FILE_BYTES:
        raise FrissonError(f"{path} is over 1 MB; is it the settings file?")
    try:
        values = tomllib.loads(data.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise FrissonError(f"{path} is not UTF-8 text; save it as UTF-8") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise FrissonError(f"{path} is not valid TOML: {error}") from None
    for name, value in values.items():
        if isinstance(value, dict):
            flat = f"{name}_{next(iter(value), 'host')}"
            raise FrissonError(
                f"{path} has a table {shown(name)}; settings are plain keys{_suggestion(flat)}"
            )
        if name not in Settings.model_fields:
            raise FrissonError(f"{shown(name)} in {path} is not a setting{_suggestion(name)}")
        is_path = Settings.model_fields[name].annotation == Path | None
        if is_path and isinstance(value, str) and not value.startswith("~"):
            values[name] = path.parent / value
    return values


def _suggestion(name: str) -> str:
    close = difflib.get_close_matches(name.lower(), Settings.model_fields, n=1)
    return f"; did you mean {close[0]}?" if close else "; see `frisson run --help`"
