"""Takes passwords and tokens out of URLs, which players give as ids and as titles.

A token can go by any name, so a web address keeps only the parameters that are known to say
what is played. Two songs that then share an id are still told apart by their titles.
"""

import hashlib
import re
from urllib.parse import quote, unquote

# Stands for a part of a path that was taken out.
_REMOVED = "-"
_DEEPEST_NESTING = 6

_MAY_HOLD_ONE = re.compile(r"://|=|%[0-9A-Fa-f]{2}")
# The second form is a password with an unescaped / ? or #.
_LOGIN = re.compile(r"(?<=://)(?:[^/?#]*@|[^/?#\s:\[]+:(?!\d*[/?#])[^\s@]*@)")
_WEB_HOST = re.compile(
    r"(?:https?|rtsps?|rtmp\w?|mms\w?|icyx?|aac|hls|radio)://(?![\w+-]+://)[^/?|]*", re.I
)
# Kodi appends HTTP headers after a bar.
_QUERY_START = re.compile(r"[?|](?=&*[^\s?|=&]+(?:[=&]|$))")
_SEPARATOR = re.compile(r"&(?:amp;)?|;(?=[\w.-]+=)")
_PARAMETERS = re.compile(r"[\w.-]+=\S*")

_SECRET_WORD = r"token|auth|signature|secret|passw|session|credential|hmac|expir|api.?key|jwt"
# u, p, t and s are Subsonic's user, password, token and salt.
_SECRET_KEY = re.compile(
    rf".*(?:{_SECRET_WORD}|user|nonce|policy|hdnt).*|.*(?:key|sig|hash)"
    r"|[uptse]|st|ts|exp|acl|pw|pwd|pass|pin|otp|code|salt|login|uid",
    re.I,
)
_THING = r"track|song|item|media|file|video|audio|content|episode|station|channel|stream|album"
_ID_KEY = re.compile(rf"v|(?:{_THING}|music|object)?[_-]?(?:id)?", re.I)
_DESCRIBING_KEY = re.compile(
    r"ur[il]|src|path|(?:file)?name|title|artist|mount|list|type|format|codec|bitrate|quality", re.I
)
_SMALL_NUMBER = re.compile(r"\d{1,6}")
_AUDIO_FILE = re.compile(r".+\.(?:mp3|flac|ogg|opus|m4a|aac|wav)", re.I)

_BEFORE_A_SECRET = re.compile(
    r"(?:access.?|auth.?)?token|auth|l?sig|signature|signed|secret|session|hmac|expires?|(?:api.?)?key",
    re.I,
)
_BEFORE_AN_ID = re.compile(rf"id|(?:media)?(?:{_THING})s?", re.I)
_PATH_KEY = re.compile(r"(?:^|[~,&])([\w.-]+)=")
_JWT = re.compile(r"eyJ[\w-]+\.[\w-]+\.")
_UNIX_TIME = re.compile(r"\d{10}(?:\d{3})?")


def without_secrets(text: str) -> str:
    """An id or a tag as it may be published and stored. Applying this again changes nothing."""
    # Taking one part out can bring another to light.
    for _ in range(_DEEPEST_NESTING):
        if (cleaned := _clean(text, 0)) == text:
            return text
        text = cleaned
    return _digest(text)


def _clean(text: str, depth: int) -> str:
    if not _MAY_HOLD_ONE.search(text):
        return text
    if depth > _DEEPEST_NESTING:
        return _REMOVED
    # On radio, the song's title follows the station's address as a fragment.
    address, *fragments = _LOGIN.sub("", text).split("#")
    parts = [_clean_address(address, depth)]
    for fragment in fragments:
        if _PARAMETERS.fullmatch(fragment):
            fragment = _clean_query(fragment, False, depth)
        parts.append(_clean_address(fragment, depth))
    return "#".join(parts)


def _clean_address(address: str, depth: int) -> str:
    mark = _QUERY_START.search(address)
    base, query = (address[: mark.start()], address[mark.end() :]) if mark else (address, "")
    base = "/".join(_clean_encoded(segment, depth) for segment in base.split("/"))
    if host := _WEB_HOST.search(base):
        base = base[: host.end()] + _clean_path(base[host.end() :])
    query = _clean_query(query, host is not None, depth)
    return base + mark[0] + query if mark and query else base


def _clean_encoded(text: str, depth: int) -> str:
    """Clean an address that is percent-encoded within another."""
    if (decoded := unquote(text)) == text:
        return text
    cleaned = _clean(decoded, depth + 1)
    return text if cleaned == decoded else quote(cleaned, safe="", errors="replace")


def _clean_query(query: str, on_the_web: bool, depth: int) -> str:
    given, kept = _SEPARATOR.split(query), []
    for parameter in given:
        key, equals, value = parameter.partition("=")
        if not equals:
            if not on_the_web or _SMALL_NUMBER.fullmatch(key) or _AUDIO_FILE.fullmatch(key):
                kept.append(_clean(key, depth + 1))
        elif _is_harmless(unquote(key), value, on_the_web):
            # It may be another address, in base64.
            hidden = _JWT.match(value) or (_looks_random(value) and not _ID_KEY.fullmatch(key))
            kept.append(f"{key}={_digest(value) if hidden else _clean(value, depth + 1)}")
    return query if kept == given else "&".join(kept)


def _is_harmless(key: str, value: str, on_the_web: bool) -> bool:
    if _SECRET_KEY.fullmatch(key):
        return False
    if (key and _ID_KEY.fullmatch(key)) or _DESCRIBING_KEY.fullmatch(key):
        return True
    if _SMALL_NUMBER.fullmatch(value) or _AUDIO_FILE.fullmatch(value):
        return True
    return not on_the_web and not _looks_random(value)


def _clean_path(path: str) -> str:
    segments = [re.sub(r";[\w.-]+=.*", "", segment) for segment in path.split("/")]
    last = len(segments) - 1 - (segments[-1] == "")
    kept = segments[:1]
    for index, segment in enumerate(segments[1:], 1):
        before = segments[index - 1]
        signed = any(_SECRET_KEY.fullmatch(key) for key in _PATH_KEY.findall(segment))
        named = _BEFORE_A_SECRET.fullmatch(before) and not _AUDIO_FILE.fullmatch(segment)
        random = _looks_random(segment) and not _BEFORE_AN_ID.fullmatch(before)
        if segment and (signed or named or random or _JWT.search(segment)):
            # At the end of a path it may be all that tells two songs apart.
            segment = _digest(segment) if index == last and not (signed or named) else _REMOVED
        kept.append(segment)
    # A signature's expiry stands beside it.
    return "/".join(
        _REMOVED
        if index < last
        and _UNIX_TIME.fullmatch(segment)
        and _REMOVED in kept[index - 1 : index + 2]
        else segment
        for index, segment in enumerate(kept)
    )


def _looks_random(text: str) -> bool:
    """Whether it is long, and changes between digits and cases more often than words do."""
    text = re.sub(r"\.\w{2,4}$", "", unquote(text))
    if not re.fullmatch(r"[\w~=+,.-]{16,}", text, re.ASCII):
        return False
    runs = re.findall(r"[A-Z]?[a-z]+|[A-Z]+|\d+", text)
    changes = len(runs) - len(re.findall(r"[A-Za-z\d]+", text))
    return changes >= max(5, len(text) / 5)


def _digest(text: str) -> str:
    return "~" + hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]
