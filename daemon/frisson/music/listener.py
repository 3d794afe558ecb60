"""A listener's name."""

import unicodedata

DEFAULT_LISTENER = "default"
_MAX_NAME_BYTES = 64


def listener_name(text: str) -> str:
    """The name in its normal form. Raises ValueError, as pydantic's validators should."""
    name = unicodedata.normalize("NFC", text.strip())
    if not name or not name.isprintable() or len(name.encode()) > _MAX_NAME_BYTES:
        raise ValueError(f"should be printable text of up to {_MAX_NAME_BYTES} bytes")
    return name
