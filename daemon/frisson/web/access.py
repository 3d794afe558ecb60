"""Who may use the page's API: whoever has the token, or the cookie that it earns."""

import hashlib
import hmac
import logging
import time
from collections import OrderedDict
from contextlib import suppress

from frisson.errors import FrissonError
from frisson.process.files import file_version
from frisson.settings import Settings
from frisson.state.folder import StateFolder
from frisson.state.page_token import random_token, stored_token

log = logging.getLogger(__name__)

MAX_WRONG_TOKENS, WRONG_TOKENS_S = 20, 60
_REMEMBERED_ADDRESSES = 256


class Token:
    """The token in force. One in the state folder is followed, since a command can revoke it."""

    def __init__(self, settings: Settings) -> None:
        given, path = settings.web_token, settings.state_dir
        self._folder = StateFolder(path) if path and not given else None
        # Whether it is known only to this process.
        self.is_unstored = not (given or path)
        if self._folder:
            self._value = stored_token(self._folder)
            self._version = file_version(self._folder.page_token)
        else:
            self._value = given.get_secret_value() if given else random_token()

    @property
    def value(self) -> str:
        if self._folder and (version := file_version(self._folder.page_token)) != self._version:
            # If the new one cannot be read, nobody has access.
            self._value, self._version = random_token(), version
            with suppress(FrissonError, OSError):
                self._value = stored_token(self._folder)
        return self._value

    @property
    def cookie(self) -> str:
        return hashlib.sha256(f"frisson cookie {self.value}".encode()).hexdigest()

    def admits(self, secret: str) -> bool:
        """Whether this is the token or its cookie."""
        given = secret.encode()
        return any(
            hmac.compare_digest(given, known.encode()) for known in (self.value, self.cookie)
        )


class WrongTokens:
    """Shuts out for a while an address that tries many tokens, unless it has had the right one."""

    def __init__(self) -> None:
        # By address: when its count began, and the hashes of what it has tried.
        self._tried: OrderedDict[str, tuple[float, set[int]]] = OrderedDict()
        self._trusted: OrderedDict[str, None] = OrderedDict()

    def is_over_limit(self, address: str) -> bool:
        return len(self._recent(address)[1]) >= MAX_WRONG_TOKENS

    def is_trusted(self, address: str) -> bool:
        return address in self._trusted

    def add_wrong(self, address: str, secret: str) -> None:
        """A repeat does not count: a phone with a revoked cookie is not guessing."""
        began, tried = self._recent(address)
        self._tried[address] = began, tried | {hash(secret)}
        if len(self._tried) > _REMEMBERED_ADDRESSES:
            self._tried.popitem(last=False)
        if self.is_over_limit(address):
            log.warning("%s has tried %d wrong tokens for the page", address, MAX_WRONG_TOKENS)

    def add_right(self, address: str) -> None:
        self._trusted[address] = None
        if len(self._trusted) > _REMEMBERED_ADDRESSES:
            self._trusted.popitem(last=False)

    def _recent(self, address: str) -> tuple[float, set[int]]:
        now = time.monotonic()
        began, tried = self._tried.get(address, (now, set()))
        return (began, tried) if now - began < WRONG_TOKENS_S else (now, set())
