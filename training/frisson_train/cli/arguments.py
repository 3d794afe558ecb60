"""The table of commands, with each one's arguments.

The commands' own modules are not imported here, so `--help` needs none of their libraries.
"""

import argparse
from argparse import ArgumentParser, Namespace, _ActionsContainer
from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

from frisson.dsp.window import MAX_WINDOW_S, MIN_WINDOW_S
from frisson.eeg.layout import MAX_RATE_HZ, MIN_RATE_HZ, split_names
from frisson.methods import MODULES, PAPERS
from frisson.process.command_line import between
from frisson.recordings import Hints
from frisson.settings import LOOPBACK, MAX_REST_S, MAX_SPEED

DEFAULT_PERMUTATIONS = 499


class Command(NamedTuple):
    """One subcommand of `frisson-train`."""

    # In this package. It has `run(arguments)`.
    module: str
    add_arguments: Callable[[ArgumentParser], None]
    purpose: str


def _inspect(parser: ArgumentParser) -> None:
    _add_recording(parser)
    _add_json(parser)


def _fit(parser: ArgumentParser) -> None:
    _add_hints(parser)
    _add_json(parser)
    _add_study(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the model's folder")
    _add_fit_options(parser)


def _sync(parser: ArgumentParser) -> None:
    add, either = parser.add_argument, argparse.BooleanOptionalAction
    add("host", metavar="HOST", help="the device, as you name it to ssh")
    add("--copy", type=Path, metavar="DIR", help="default: ~/.local/share/frisson/HOST")
    add("--out", type=Path, metavar="DIR", help="the model's folder (default: in the copy)")
    add("--fit", action=either, default=True, help="fit after syncing (default: yes)")
    add("--open", action=either, help="open the report (default: if in a terminal)")
    add("--install", action=either, help="install the model if it is validated (default: ask)")
    add("--ssh-config", type=Path, metavar="FILE", help="in place of ~/.ssh/config")
    add("--frisson", default="frisson", metavar="PATH", help="the command on the device")
    add("--state-dir", metavar="DIR", help="the state folder on the device, if not the service's")
    _add_fit_options(parser.add_argument_group("as for fit"))
    # The daemon's recordings state all that hints would.
    parser.set_defaults(rate=None, channel_names=(), stream=None)


def _add_fit_options(parser: _ActionsContainer) -> None:
    _add_study_options(parser, ("auto", *MODULES))
    parser.add_argument(
        "--permutations",
        type=between(99, 99_999),
        default=DEFAULT_PERMUTATIONS,
        metavar="N",
        help="shuffles behind the p-value (default: %(default)s)",
    )
    parser.add_argument(
        "--protocol",
        choices=("frisson", "paper"),
        default="frisson",
        help="`paper` also runs the papers' own tests, and never validates the model",
    )
    parser.add_argument(
        "--cache",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="keep features in ~/.cache/frisson for the next fit (default: yes)",
    )


def _backtest(parser: ArgumentParser) -> None:
    parser.add_argument(
        "study", type=Path, metavar="STUDY", help="a trials.csv, a state folder or an export"
    )
    parser.add_argument("--listener", metavar="NAME", help="whose plays, if there are several")
    _add_hints(parser)
    _add_json(parser)


def _explore(parser: ArgumentParser) -> None:
    _add_hints(parser)
    _add_study(parser)
    _add_study_options(parser, PAPERS)
    parser.add_argument(
        "--out", type=Path, default=Path("explore"), metavar="DIR", help="default: %(default)s"
    )


def _score(parser: ArgumentParser) -> None:
    _add_recording(parser)
    _add_json(parser)
    parser.add_argument("--model", type=Path, required=True, metavar="DIR", help="a fitted model")
    parser.add_argument(
        "--rest",
        type=between(0, MAX_REST_S),
        default=0,
        metavar="SECONDS",
        help="the recording opens with a rest of this length",
    )


def _replay(parser: ArgumentParser) -> None:
    _add_recording(parser)
    parser.add_argument(
        "--osc-port", type=between(1, 65535), required=True, metavar="PORT", help="daemon's port"
    )
    parser.add_argument(
        "--osc-host", default=LOOPBACK, metavar="HOST", help="its address (default: %(default)s)"
    )
    parser.add_argument(
        "--speed",
        type=between(0.01, MAX_SPEED, whole=False),
        default=1.0,
        help="1 is real time (default)",
    )


def _simulate(parser: ArgumentParser) -> None:
    parser.add_argument("out", type=Path, metavar="DIR", help="a new folder")
    parser.add_argument(
        "--tracks", type=between(2, 1000), default=30, metavar="N", help="default: %(default)s"
    )
    parser.add_argument(
        "--seed", type=between(0, 2**32), default=1, metavar="N", help="default: %(default)s"
    )
    parser.add_argument(
        "--strength",
        type=between(0, 5, whole=False),
        default=1.0,
        help="of the planted effect; 0 plants none (default: %(default)s)",
    )
    parser.add_argument(
        "--effect",
        choices=("power", "coupling", "dynamics"),
        default="power",
        help="what follows the rating (default: %(default)s)",
    )


def _rate(parser: ArgumentParser) -> None:
    parser.add_argument("state", type=Path, metavar="STATE", help="a state folder, or its copy")
    parser.add_argument("--listener", metavar="NAME", help="whose tracks, if there are several")
    parser.add_argument(
        "--again", action="store_true", help="also ask about replays of rated songs"
    )


def _import(parser: ArgumentParser) -> None:
    parser.add_argument("dataset", choices=("music-eeg", "openmiir"))
    parser.add_argument("source", type=Path, metavar="SOURCE", help="its folder, or one file")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="a new folder")


COMMANDS = {
    "inspect": Command(
        "inspect", _inspect, "show a recording's channels, rate, length and missing samples"
    ),
    "fit": Command("fit", _fit, "fit a model on a study, and test whether it works"),
    "sync": Command(
        "sync", _sync, "fetch what is new from the device, fit it, and offer to install"
    ),
    "backtest": Command(
        "backtest", _backtest, "run the daemon's learner over a study, in the order of play"
    ),
    "explore": Command(
        "explore", _explore, "draw the tables and figures of a method's paper for a study"
    ),
    "score": Command("score", _score, "score a recording each second, as the daemon would"),
    "replay": Command("replay", _replay, "play a recording to the daemon, as a headset would"),
    "simulate": Command("simulate", _simulate, "write a simulated listener's study"),
    "rate": Command("rate", _rate, "go through the recorded tracks that have no rating yet"),
    "import": Command(
        "import_dataset", _import, "turn a public data set that you downloaded into a study"
    ),
}


def _add_recording(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording")
    _add_hints(parser)


def _add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON and nothing else")


def _add_hints(parser: ArgumentParser) -> None:
    unstated = parser.add_argument_group("for recordings that do not say")
    unstated.add_argument(
        "--rate", type=between(MIN_RATE_HZ, MAX_RATE_HZ), metavar="HZ", help="the sampling rate"
    )
    unstated.add_argument(
        "--channel-names", type=split_names, default=(), metavar="A,B", help="in file order"
    )
    unstated.add_argument("--stream", metavar="NAME", help="which EEG stream of an XDF file")


def hints_from(arguments: Namespace, needed: tuple[str, ...] = ()) -> Hints:
    return Hints(arguments.rate, arguments.channel_names, arguments.stream, needed)


def _add_study(parser: ArgumentParser) -> None:
    parser.add_argument(
        "study", type=Path, metavar="STUDY", help="a trials.csv, or a daemon's state folder"
    )


def _add_study_options(parser: _ActionsContainer, methods: Sequence[str]) -> None:
    add = parser.add_argument
    add("--method", choices=methods, default=methods[0], help="default: %(default)s")
    add(
        "--window",
        type=between(MIN_WINDOW_S, MAX_WINDOW_S),
        metavar="SECONDS",
        help="signal behind each score (default: the method's own, or less for short tracks)",
    )
    add(
        "--preset",
        choices=("personal", "published"),
        default="personal",
        help="choose features from this study (default), or use the paper's",
    )
    add(
        "--set",
        type=_option,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="an option of the method; may be repeated",
    )
    add("--channels", type=split_names, default=(), metavar="A,B", help="use only these channels")
    add("--listener", metavar="NAME", help="use only this listener's rows")
    add("--since", type=_day, metavar="DATE", help="use only plays from this day on, as 2026-03-01")
    add("--until", type=_day, metavar="DATE", help="use only plays up to and on this day")
    add("--last", type=between(2, 10**6), metavar="N", help="use only the N tracks played last")
    add("--target", choices=("rating", "label"), help="default: rating, if the study has any")
    add("--split", choices=("track", "day", "listener"), default="track", help="what is held out")
    add("--jobs", type=between(1, 1024), default=-1, metavar="N", help="default: every core")
    add(
        "--dask",
        metavar="ADDRESS",
        help="work on this Dask scheduler's cluster, which gets the EEG",
    )


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError("expected a date such as 2026-03-01") from None


def _option(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError("expected NAME=VALUE")
    return name.strip(), value.strip()
