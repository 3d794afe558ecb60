"""The only module that calls liblsl, through pylsl. No call waits for longer than it is told."""

import os
import re
import sys
import warnings
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from frisson.eeg.samples import Floats
from frisson.errors import FrissonError, shown
from frisson.sources.lsl.updates import StreamColumn, StreamHeader

# Where liblsl looks for its settings, after the file that LSLAPICFG names.
_CONFIG_FILES = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
_MAX_CONFIG_BYTES = 2**16
# Without this liblsl lists the machine's addresses once, and at boot there may be none yet.
_DEFAULT_ROUTE = ("multicast", "Interfaces", "{0.0.0.0, ::}")
_FATAL_ERRORS_ONLY = ("log", "level", "-3")
# liblsl keeps this much for a reader that is behind, and then drops the oldest.
_BUFFER_S = 360
_CHUNK_SAMPLES = 4096


class StreamLost(Exception):
    """The outlet has closed, or the connection to it has broken."""


class Inlet:
    """A connection to one outlet. liblsl closes it when the last reference goes."""

    def __init__(self, pylsl: Any, header: StreamHeader, info: Any) -> None:
        self.header = header
        self._errors = pylsl.util
        # liblsl's own recovery takes any outlet with the same source id, which many apps share.
        self._inlet = pylsl.StreamInlet(info, _BUFFER_S, recover=False, as_numpy=True)

    def open(self, timeout_s: float) -> tuple[StreamColumn, ...] | None:
        """Subscribes, and describes each column. None if that is still under way."""
        try:
            self._inlet.open_stream(timeout_s)
            info = self._inlet.info(timeout_s)
        except self._errors.TimeoutError:
            return None
        except RuntimeError:
            raise StreamLost from None
        element, columns = info.desc().child("channels").child("channel"), []
        for _ in range(self.header.column_count):
            label, name, unit, kind = (
                element.child_value(key).strip() for key in ("label", "name", "unit", "type")
            )
            columns.append(StreamColumn(label or name, unit, kind))
            element = element.next_sibling("channel")
        return tuple(columns)

    def pull(self) -> tuple[Floats, Floats]:
        """Some of what has arrived: values shaped (columns, samples), and their stamps."""
        try:
            values, stamps = self._inlet.pull_chunk(0.0, _CHUNK_SAMPLES)
        except RuntimeError:
            raise StreamLost from None
        with np.errstate(invalid="ignore"):  # a signalling NaN is a missing value like any other
            return values.T.astype(np.float64), stamps.copy()


class Liblsl:
    """The library, configured, and its search for streams. Making one touches no network."""

    def __init__(self, quiet: bool) -> None:
        self._pylsl = _import_pylsl()
        defaults = [_DEFAULT_ROUTE, _FATAL_ERRORS_ONLY] if quiet else [_DEFAULT_ROUTE]
        with suppress(NotImplementedError):  # before liblsl 1.17.7
            self._pylsl.set_config_content(with_defaults(_users_config(), defaults))
        self._resolver: Any = None
        self._found: dict[StreamHeader, Any] = {}

    def begin_search(self) -> None:
        self._resolver = self._pylsl.ContinuousResolver()

    def end_search(self) -> list[StreamHeader]:
        """Stops the search, and gives the streams that have answered."""
        infos = self._resolver.results() if self._resolver else []
        self._resolver = None
        self._found = {self._header(info): info for info in infos}
        return list(self._found)

    def inlet(self, header: StreamHeader) -> Inlet:
        """An unopened inlet for a stream that the last search found."""
        return Inlet(self._pylsl, header, self._found[header])

    def _header(self, info: Any) -> StreamHeader:
        return StreamHeader(
            name=info.name(),
            type=info.type(),
            source_id=info.source_id(),
            host=info.hostname(),
            uid=info.uid(),
            column_count=info.channel_count(),
            rate_hz=info.nominal_srate(),
            numeric=info.channel_format() not in (self._pylsl.cf_string, self._pylsl.cf_undefined),
        )


def with_defaults(config: str, defaults: list[tuple[str, str, str]]) -> str:
    """Adds each (section, key, value) that `config` lacks: liblsl refuses a repeated key."""
    for section, key, value in defaults:
        if not re.search(rf"^\s*{key}\s*=", config, re.M):
            config += f"\n[{section}]\n{key} = {value}\n"
    return config


def _users_config() -> str:
    for name in (os.environ.get("LSLAPICFG", ""), *_CONFIG_FILES):
        with suppress(OSError, RuntimeError), Path(name).expanduser().open("rb") as file:
            return file.read(_MAX_CONFIG_BYTES).decode("utf-8-sig", "replace")
    return ""


def _import_pylsl() -> Any:
    if find_spec("pylsl") is None:
        raise FrissonError(
            "the lsl source needs the `lsl` extra; run `sudo deploy/install.sh --lsl`, or in a "
            "clone `pip install '.[lsl]'`"
        )
    if (named := os.environ.get("PYLSL_LIB")) is None and (spare := _library_of_mne_lsl()):
        with suppress(RuntimeError):
            return import_module("pylsl")
        os.environ["PYLSL_LIB"] = str(spare)
    try:
        with warnings.catch_warnings(action="ignore"):
            return import_module("pylsl")
    except (RuntimeError, AttributeError):  # the second is for a library that lacks a function
        if named:
            raise FrissonError(
                f"PYLSL_LIB is {shown(named, 200)}, which is not liblsl 1.16 or later for this "
                "machine; correct it, or unset it"
            ) from None
        raise FrissonError(
            "pylsl finds no liblsl for this machine; get one with "
            f"`{sys.executable} -m pip install --no-deps mne-lsl`, or set PYLSL_LIB to its path"
        ) from None


def _library_of_mne_lsl() -> Path | None:
    """The liblsl in mne-lsl's wheel, if installed: pylsl's wheels hold none for a Pi.

    mne-lsl itself is never imported.
    """
    spec = find_spec("mne_lsl")
    if spec is None or spec.origin is None:
        return None
    return next(Path(spec.origin).parent.glob("lsl/lib/liblsl.so*"), None)
