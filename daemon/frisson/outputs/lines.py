"""Messages as JSON lines on standard output: each payload, with its topic as one more key."""

from frisson.messages import Event, Score, Status, encode


class LineOutput:
    connected = True
    wants_every_status = False

    def __init__(self, prefix: str) -> None:
        self._prefix = prefix

    def start(self) -> None:
        """Standard output is already open."""

    def score(self, score: Score) -> None:
        print(encode({"topic": f"{self._prefix}/score", **score}), flush=True)

    def event(self, event: Event) -> None:
        print(encode({"topic": f"{self._prefix}/event", **event}), flush=True)

    def status(self, status: Status) -> None:
        print(encode({"topic": f"{self._prefix}/status", **status}), flush=True)

    def close(self) -> None:
        """Every line was flushed as it was written."""
