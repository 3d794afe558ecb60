"""Messages as JSON lines on standard output."""

from frisson.changes import Changes, Message
from frisson.messages import encode


class JsonLinesOutput:
    """Prints each payload on a line, with its topic as one more key."""

    def __init__(self, changes: Changes, prefix: str) -> None:
        self._prefix = prefix
        changes.subscribe(Message, self._print)

    def _print(self, message: Message) -> None:
        print(encode({"topic": f"{self._prefix}/{message.topic}", **message.payload}), flush=True)
