"""What a request's handler may work on."""

from collections.abc import Callable
from typing import NamedTuple

from frisson.changes import Changes
from frisson.listening.actions import Actions
from frisson.listening.controller import Controller
from frisson.listening.learning import Learning
from frisson.listening.listeners import Listeners
from frisson.listening.picker import Picker
from frisson.messages import Status
from frisson.state.storage import Storage

# The `data` of a response.
Data = dict[str, object]


class Context(NamedTuple):
    """The parts of the daemon that requests act on, its monotonic clock, and its status."""

    controller: Controller
    listeners: Listeners
    learning: Learning
    actions: Actions
    picker: Picker
    storage: Storage | None
    clock: Callable[[], float]
    status: Callable[[], Status]
    changes: Changes
