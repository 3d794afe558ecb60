"""`frisson learn`, `record` and the like: set one of the current listener's switches."""

from argparse import ArgumentParser, Namespace

from frisson.cli.arguments import DAEMON_SETTINGS, bind
from frisson.cli.remote import ask, connect
from frisson.cli.wording import NOT_ACTING, Payload, code_in_words
from frisson.errors import printable
from frisson.messages import NotActing
from frisson.music.playback import PlayerState
from frisson.settings import Settings

_NAMES = {
    "learn": "Learning",
    "record": "Recording",
    "auto-skip": "Auto-skip",
    "pick-next": "Pick-next",
    "share-stars": "Sharing stars",
}
# What a listener agrees to by switching each on. docs/privacy.md has it in full.
_CONSENTS = {
    "learn": "Each track heard with the headset on is now stored: its name, time and ending, and "
    "figures derived from your EEG.",
    "record": "Your raw EEG is now stored, with the name, time and scores of each track.",
    "pick-next": "Every play is now stored, even without the headset: its name, time and ending.",
    "share-stars": "Your ratings are now written to MPD, where anyone with a client can see them, "
    "and stars given there count as yours.",
}


def configure(parser: ArgumentParser) -> None:
    bind(parser, switch, DAEMON_SETTINGS)
    parser.add_argument("position", choices=("on", "off"))


def switch(settings: Settings, arguments: Namespace) -> None:
    name, on = arguments.command, arguments.position == "on"
    ask(settings, name.replace("-", "_"), on=on)
    print(f"{_NAMES[name]} is {arguments.position}.")
    if on and name in _CONSENTS:
        print(_CONSENTS[name])
    elif on:
        with connect(settings) as daemon:
            for obstacle in obstacles_to_skipping(daemon.status(), daemon.skips_nowhere()):
                print(printable(f"Nothing can be skipped yet: {obstacle}."))


def obstacles_to_skipping(status: Payload, skips_nowhere: bool) -> list[str]:
    """What stands in the way, of the model and of the player."""
    model = code_in_words(status["not_acting"], NOT_ACTING)
    if (
        status["not_acting"] == NotActing.NOT_VALIDATED
        and not status["model"]
        and (learning := status.get("learning"))
    ):
        model = f"the learner is not validated. {learning['summary'].rstrip('.')}"
    player = None
    if skips_nowhere:
        player = "no player that can skip is followed; set one up, as in docs/players.md"
    elif status["player"] == PlayerState.UNKNOWN:
        player = status["player_problem"] or "no player has said what it is doing"
    return list(filter(None, (model, player)))
