"""Who may use the page's API: whoever has the token, or the cookie that it earns."""

import hashlib
import hmac
import logging
import time
from collections import OrderedDict

from frisson.errors import FrissonError
from frisson.process.files import FileVersion, file_version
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
        self._value = given.get_secret_value() if given else random_token()
        # Of the file, just before it was last read. None until that has worked.
        self._version: FileVersion = None
        self._follow_file()

    @property
    def value(self) -> str:
        self._follow_file()
        return self._value

    @property
    def cookie(self) -> str:
        return _cookie_of(self.value)

    def admits(self, secret: str) -> bool:
        """Whether this is the token or its cookie."""
        given, token = secret.encode(), self.value
        return any(hmac.compare_digest(given, one.encode()) for one in (token, _cookie_of(token)))

    def _follow_file(self) -> None:
        if self._folder is None:
            return
        version = file_version(self._folder.page_token)
        if version is None or version != self._version:
            try:
                self._value, self._version = stored_token(self._folder), version
            except (FrissonError, OSError) as error:
                self._value, self._version = random_token(), None
                log.warning("nobody can open the page until its token can be read: %s", error)


def _cookie_of(token: str) -> str:
    return hashlib.sha256(f"frisson cookie {token}".encode()).hexdigest()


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
