"""The `frisson-train` command line."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from frisson import __version__
from frisson.errors import FrissonError
from frisson.process.command_line import Parser, between, exit_status, use_one_blas_thread

DEFAULT_PERMUTATIONS = 499


def main(argv: Sequence[str] | None = None) -> int:
    use_one_blas_thread()
    return exit_status("frisson-train", lambda: _run(_parser().parse_args(argv)))


def _run(arguments: argparse.Namespace) -> None:
    try:
        from frisson_train.cli import commands

        getattr(commands, {"import": "import_"}.get(arguments.command, arguments.command))(
            arguments
        )
    except ModuleNotFoundError as error:
        raise FrissonError(
            f"{error.name} is not installed; install Frisson with its `train` extra, as in "
            "pip install '.[train]'"
        ) from None


def _parser() -> Parser:
    # These load numpy, which must come after the thread limit.
    from frisson.eeg.layout import MAX_RATE_HZ, MIN_RATE_HZ, split_names
    from frisson.methods import MODULES, PAPERS
    from frisson.settings import LOOPBACK, MAX_REST_S, MAX_SPEED

    parser = Parser(prog="frisson-train", description="Fit and check models for Frisson.")
    parser.add_argument("--version", action="version", version=f"frisson {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose.capitalize() + ".")

    inspect = command("inspect", "show a recording's channels, rate, length and missing samples")
    fit = command("fit", "fit a model on a study, and test whether it works")
    explore = command("explore", "draw the tables and figures of a method's paper for a study")
    score = command("score", "score a recording each second, as the daemon would")
    replay = command("replay", "play a recording to the daemon, as a headset would")
    simulate = command("simulate", "write a simulated listener's study")
    rate = command("rate", "go through the recorded tracks that have no rating yet")
    rate.add_argument("state", type=Path, metavar="STATE", help="a state folder, or its copy")
    rate.add_argument("--listener", metavar="NAME", help="whose tracks, if there are several")
    for each in (inspect, score, replay):
        each.add_argument("file", type=Path, metavar="FILE", help="a recording")
    for each in (inspect, fit, explore, score, replay):
        unstated = each.add_argument_group("for recordings that do not say")
        unstated.add_argument(
            "--rate", type=between(MIN_RATE_HZ, MAX_RATE_HZ), metavar="HZ", help="the sampling rate"
        )
        unstated.add_argument(
            "--channel-names", type=split_names, default=(), metavar="A,B", help="in file order"
        )
        unstated.add_argument("--stream", metavar="NAME", help="which EEG stream of an XDF file")
    for each in (inspect, fit, score):
        each.add_argument("--json", action="store_true", help="print JSON and nothing else")

    _add_study_arguments(fit, ("auto", *MODULES))
    _add_study_arguments(explore, PAPERS)
    fit.add_argument("--out", type=Path, required=True, metavar="DIR", help="the model's folder")
    explore.add_argument(
        "--out", type=Path, default=Path("explore"), metavar="DIR", help="default: %(default)s"
    )
    fit.add_argument(
        "--permutations",
        type=between(99, 99_999),
        default=DEFAULT_PERMUTATIONS,
        metavar="N",
        help="shuffles behind the p-value (default: %(default)s)",
    )

    fit.add_argument(
        "--protocol",
        choices=("frisson", "paper"),
        default="frisson",
        help="`paper` also runs the papers' own tests, and never validates the model",
    )
    fit.add_argument(
        "--cache",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="keep features in ~/.cache/frisson for the next fit (default: yes)",
    )

    importing = command("import", "turn a public data set that you downloaded into a study")
    importing.add_argument("dataset", choices=("music-eeg", "openmiir"))
    importing.add_argument("source", type=Path, metavar="SOURCE", help="its folder, or one file")
    importing.add_argument("--out", type=Path, required=True, metavar="DIR", help="a new folder")

    score.add_argument("--model", type=Path, required=True, metavar="DIR", help="a fitted model")
    score.add_argument(
        "--rest",
        type=between(0, MAX_REST_S),
        default=0,
        metavar="SECONDS",
        help="the recording opens with a rest of this length",
    )

    replay.add_argument(
        "--osc-port", type=between(1, 65535), required=True, metavar="PORT", help="daemon's port"
    )
    replay.add_argument(
        "--osc-host", default=LOOPBACK, metavar="HOST", help="its address (default: %(default)s)"
    )
    replay.add_argument(
        "--speed",
        type=between(0.01, MAX_SPEED, whole=False),
        default=1.0,
        help="1 is real time (default)",
    )

    simulate.add_argument("out", type=Path, metavar="DIR", help="a new folder")
    simulate.add_argument(
        "--tracks", type=between(2, 1000), default=30, metavar="N", help="default: %(default)s"
    )
    simulate.add_argument(
        "--seed", type=between(0, 2**32), default=1, metavar="N", help="default: %(default)s"
    )
    simulate.add_argument(
        "--strength",
        type=between(0, 5, whole=False),
        default=1.0,
        help="of the planted effect; 0 plants none (default: %(default)s)",
    )
    simulate.add_argument(
        "--effect",
        choices=("power", "coupling", "dynamics"),
        default="power",
        help="what follows the rating (default: %(default)s)",
    )
    return parser


def _add_study_arguments(parser: argparse.ArgumentParser, methods: Sequence[str]) -> None:
    from frisson.dsp.window import MAX_WINDOW_S, MIN_WINDOW_S
    from frisson.eeg.layout import split_names

    add = parser.add_argument
    add("study", type=Path, metavar="STUDY", help="a trials.csv, or a daemon's state folder")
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
    add("--target", choices=("rating", "label"), help="default: rating, if the study has any")
    add("--split", choices=("track", "day", "listener"), default="track", help="what is held out")
    add("--jobs", type=between(1, 1024), default=-1, metavar="N", help="default: every core")
    add(
        "--dask",
        metavar="ADDRESS",
        help="work on this Dask scheduler's cluster, which gets the EEG",
    )


def _option(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError("expected NAME=VALUE")
    return name.strip(), value.strip()
