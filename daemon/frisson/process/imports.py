"""Keeps out of the daemon the standard modules that its libraries import but it seldom uses.

OpenSSL alone takes 5 MB, and only a broker with TLS needs it.
"""

import sys
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

_SELDOM_USED = ("bz2", "calendar", "logging.config", "lzma", "pickle", "urllib.request")
# uvicorn reads these as it is imported, for defaults that the page does not use.
_SSL_CONSTANTS = {"CERT_NONE": 0, "PROTOCOL_TLS_SERVER": 17}


def defer_what_is_seldom_used() -> None:
    """Call before any library is imported. Afterwards asyncio has no TLS of its own."""
    for name in _SELDOM_USED:
        defer(name)
    # Some distributions build Python without its own hashes.
    if find_spec("_sha3") and (find_spec("_sha2") or find_spec("_sha256")):
        _import_without("_hashlib", "hashlib", "hmac")
    _import_without("ssl", "asyncio")
    defer("ssl", **_SSL_CONSTANTS)


def defer(name: str, **known: object) -> None:
    """Makes `import name` give a stand-in, which loads the module when it is first used.

    The standard `LazyLoader` will not do, since in Python 3.11 a second import loads the module.
    """
    if name in sys.modules:
        return
    stand_in = ModuleType(name)

    def from_the_module(attribute: str) -> Any:
        if attribute.startswith("__") and attribute not in ("__all__", "__path__"):
            raise AttributeError(attribute)  # such as `inspect` asks of every module
        if sys.modules.get(name) is stand_in:
            sys.modules.pop(name, None)
        return getattr(import_module(name), attribute)

    vars(stand_in).update(known, __getattr__=from_the_module)
    package, _, module = name.rpartition(".")
    if package:
        setattr(import_module(package), module, stand_in)
    sys.modules[name] = stand_in


def _import_without(optional: str, *names: str) -> None:
    """Imports modules as on a Python that lacks `optional`."""
    if optional in sys.modules:
        return
    sys.modules[optional] = None  # type: ignore[assignment]
    try:
        for name in names:
            import_module(name)
    finally:
        del sys.modules[optional]
