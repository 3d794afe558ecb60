"""page.json: the token that opens the page, unless `web_token` gives one."""

import json
import os
from base64 import urlsafe_b64encode

from frisson.process.files import load_versioned, replace_file
from frisson.state.folder import StateFolder

FORMAT_VERSION = 1
_TOKEN_BYTES, _MAX_FILE_BYTES = 18, 1024


def random_token() -> str:
    return urlsafe_b64encode(os.urandom(_TOKEN_BYTES)).decode()


def stored_token(folder: StateFolder) -> str:
    """The folder's token. One that is missing or damaged is made anew."""
    try:
        with folder.page_token.open("rb") as file:
            document = load_versioned(file.read(_MAX_FILE_BYTES), FORMAT_VERSION, folder.page_token)
        token = document["token"]
        if isinstance(token, str) and token.isascii() and len(token) >= _TOKEN_BYTES:
            return token
    except (FileNotFoundError, ValueError, LookupError, TypeError, RecursionError):
        pass
    return renew_token(folder)


def renew_token(folder: StateFolder) -> str:
    """Replace the token. A running daemon follows, and shuts out whoever has the old one."""
    token = random_token()
    document = json.dumps({"format_version": FORMAT_VERSION, "token": token})
    replace_file(folder.page_token, document.encode(), mode=0o600)
    return token
