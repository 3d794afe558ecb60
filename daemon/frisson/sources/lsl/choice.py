"""Which of the streams on a network to follow, without straying to another person's."""

from collections import deque
from collections.abc import Iterable, Sequence

from frisson.eeg.layout import MAX_RATE_HZ, MIN_RATE_HZ
from frisson.errors import FrissonError, shown
from frisson.recordings.timing.placement import nominal_rate
from frisson.sources.lsl.updates import StreamHeader

# Room for the most channels that are supported, and as many other columns.
MAX_COLUMNS = 128
_REMEMBERED_STREAMS = 64
_LISTED_STREAMS = 4


class StreamChooser:
    """Picks the stream to follow, and remembers which others belong to other people.

    `wanted` is a stream's name, source id or computer, or None for any stream of EEG.
    """

    def __init__(self, wanted: str | None) -> None:
        self._wanted = wanted
        self._followed: StreamHeader | None = None
        self._others: deque[StreamHeader] = deque(maxlen=_REMEMBERED_STREAMS)

    def note_streaming(self, followed: StreamHeader, seen: Iterable[StreamHeader] = ()) -> None:
        """Notes that `followed` sent samples after `seen` were found: those are other people's."""
        self._followed = followed
        known = {followed.uid, *(other.uid for other in self._others)}
        self._others.extend(header for header in self._matching(seen) if header.uid not in known)

    def choose(self, seen: Sequence[StreamHeader]) -> StreamHeader:
        """The one stream to follow. If there is none, or several, a `FrissonError` says why."""
        matching = sorted(self._matching(seen), key=str)
        if not matching:
            raise FrissonError(self._nothing_matches(seen))
        if not (usable := [header for header in matching if not refusal(header)]):
            raise FrissonError(f"LSL stream {matching[0]} {refusal(matching[0])}")
        if not (own := [header for header in usable if not self._may_be_another_persons(header)]):
            raise FrissonError(
                f"LSL stream {self._followed} is gone, and {_listed(usable)} may be another "
                "person's; bring it back, or restart Frisson to take another"
            )
        followed = self._followed
        choices = [header for header in own if followed and header.sender == followed.sender] or own
        if len(choices) > 1:
            raise FrissonError(
                f"there are {len(choices)} LSL streams: {_listed(choices)}; stop the others, or "
                "set lsl_stream to one's name, source id or computer"
            )
        return choices[0]

    def _matching(self, seen: Iterable[StreamHeader]) -> list[StreamHeader]:
        if self._wanted is None:
            return [header for header in seen if _is_eeg(header)]
        wanted = self._wanted.casefold()
        named = [header for header in seen if wanted in map(str.casefold, header.sender)]
        # muse-lsl gives its motion and pulse streams the name and source id of its EEG.
        eeg = [header for header in named if _is_eeg(header)]
        return eeg or [header for header in named if wanted != header.host.casefold()]

    def _may_be_another_persons(self, header: StreamHeader) -> bool:
        if (followed := self._followed) is None:
            return False
        if header.sender == followed.sender:
            return any(header.uid == other.uid for other in self._others)
        if header.host != followed.host and self._wanted is None:
            return True
        return any(header.sender == other.sender for other in self._others)

    def _nothing_matches(self, seen: Sequence[StreamHeader]) -> str:
        only = f", only {_listed(sorted(seen, key=str))}" if seen else ""
        remedy = "start the LSL stream in the headset's app, on this computer or network"
        if self._wanted is not None:
            return f"no LSL stream {shown(self._wanted)} found{only}; {remedy}, or check lsl_stream"
        if seen:
            remedy += ", or name one in lsl_stream"
        return f"no LSL stream of type EEG found{only}; {remedy}"


def refusal(header: StreamHeader) -> str | None:
    """Why a stream cannot be used, as far as its header shows, and the remedy."""
    if not header.numeric:
        return "holds text, not numbers; have its app send raw EEG"
    if header.rate_hz == 0:
        return "states an irregular rate; have its app send raw EEG, and state its rate"
    try:
        nominal_rate(header.rate_hz, exact=True)
    except FrissonError:
        return (
            f"has a rate of {header.rate_hz:g} Hz; have its app send raw EEG at "
            f"{MIN_RATE_HZ} to {MAX_RATE_HZ} Hz"
        )
    if not 1 <= header.column_count <= MAX_COLUMNS:
        return f"has {header.column_count} channels; have its app send 1 to {MAX_COLUMNS}"
    return None


def _is_eeg(header: StreamHeader) -> bool:
    return header.type.strip().upper() in ("EEG", "EXG")


def _listed(headers: Sequence[StreamHeader]) -> str:
    names = list(dict.fromkeys(map(str, headers)))
    more = len(names) - _LISTED_STREAMS
    return ", ".join(names[:_LISTED_STREAMS]) + (f" and {more} more" if more > 0 else "")
