"""What each subcommand does and prints. Each imports only the libraries that it needs."""

import json
import math
import os
from argparse import Namespace
from contextlib import suppress
from dataclasses import asdict, replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from frisson.bundle import load_bundle
from frisson.dsp.framing import Framer
from frisson.dsp.quality import Contact
from frisson.dsp.rhythms import DELAY_S
from frisson.errors import FrissonError, printable
from frisson.files import new_folder
from frisson.layout import MUSE_CHANNELS, Layout
from frisson.messages import Reason, Score, encode
from frisson.recordings import Hints, Recording
from frisson.scorer import Scorer
from frisson_train.progress import note, progress
from frisson_train.readers import read_recording

if TYPE_CHECKING:
    from frisson_train.job import Job


def _hints(arguments: Namespace) -> Hints:
    return Hints(arguments.rate, arguments.channel_names, arguments.stream)


def _clean_shares(recording: Recording) -> dict[str, float | None]:
    """For each channel, the share of judged seconds in which its contact was good or fair."""
    layout = recording.layout
    scorer = Scorer(None, layout)
    contact = []
    for second in Framer(len(layout.channels), layout.rate_hz).push(recording.signal):
        scorer.score(second)
        contact.append(scorer.quality.contact)
    # The first seconds of any signal are spent settling.
    usable = np.array(contact[2 * DELAY_S :]) < Contact.SETTLING.value
    shares = usable.mean(axis=0).round(3).tolist() if len(usable) else [None] * len(layout.channels)
    return dict(zip(layout.channels, shares, strict=True))


def inspect(arguments: Namespace) -> None:
    recording = read_recording(arguments.file, _hints(arguments))
    shares = 1 - recording.signal.valid.mean(axis=1)
    missing = dict(zip(recording.layout.channels, shares.round(6).tolist(), strict=True))
    contact = _clean_shares(recording)
    if arguments.json:
        description = {
            "format": recording.format,
            "channels": recording.layout.channels,
            "rate_hz": recording.layout.rate_hz,
            "seconds": round(recording.seconds, 3),
            "missing": missing,
            "contact": contact,
        }
        print(json.dumps(description))
        return
    print(f"{recording.format}, {recording.seconds:.1f} s at {recording.layout.rate_hz} Hz")
    for channel, share in missing.items():
        touching = "" if contact[channel] is None else f", in contact {contact[channel]:.0%}"
        print(f"  {channel:<8}{share:7.2%} missing{touching}")


def _job(arguments: Namespace) -> "Job":
    from frisson_train.job import Job

    return Job(
        arguments.study,
        method=arguments.method,
        window_s=arguments.window,
        preset=arguments.preset,
        options=dict(arguments.set),
        channels=arguments.channels,
        listener=arguments.listener,
        target=arguments.target,
        split=arguments.split,
        hints=_hints(arguments),
    )


def explore(arguments: Namespace) -> None:
    from frisson_train.explore import explore_study
    from frisson_train.parallel import workers

    with workers(arguments.jobs, arguments.dask):
        for path in explore_study(_job(arguments), arguments.out):
            print(path)


def fit(arguments: Namespace) -> None:
    from frisson_train.fit import fit_study
    from frisson_train.parallel import workers
    from frisson_train.report import write_report
    from frisson_train.report.advice import next_steps
    from frisson_train.report.sections import in_words

    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "frisson"
    job = replace(_job(arguments), cache=cache if arguments.cache else None)
    with workers(arguments.jobs, arguments.dask):
        result = fit_study(
            job, arguments.out, arguments.permutations, arguments.protocol == "paper"
        )
        report = write_report(result, arguments.out)
    manifest = result.manifest
    if arguments.json:
        keys = {"method", "validated", "validation", "calibration", "simulated", "window_s"}
        keys |= {"features", "classes"}
        slow = manifest.slow and manifest.slow.model_dump(include=keys)
        papers = [asdict(each) for each in result.papers] or None
        print(encode({**manifest.model_dump(include=keys), "slow": slow, "papers": papers}))
        return
    lines = [manifest.validation.summary, *(f"- {step}" for step in next_steps(result))]
    for paper in result.papers:
        found = f"{in_words(paper.paper)}. Ours, by track: {in_words(paper.by_track)}"
        lines.append(f"{paper.method} by its paper's protocol: {paper.problem or found}.")
        lines.append(f"  Published, on other data: {paper.published}.")
    lines.append(f"Method: {manifest.method}, {manifest.window_s} s window, {manifest.layout}")
    if manifest.slow:
        lines.append(f"For verdicts: {manifest.slow.method}, {manifest.slow.window_s} s window")
    print("\n".join(map(printable, [*lines, f"Wrote {arguments.out}. Read {report}"])))


def import_(arguments: Namespace) -> None:
    module = import_module(f"frisson_train.importers.{arguments.dataset.replace('-', '_')}")
    with new_folder(arguments.out) as folder:
        tables = module.convert(arguments.source, folder)
        (folder / "CREDIT.txt").write_text(f"{module.CREDIT}\n")
    print(f"Wrote {', '.join(table.name for table in tables)} in {arguments.out}. {module.CREDIT}")


def rate(arguments: Namespace) -> None:
    from frisson_train.rate import rate_unrated

    rate_unrated(arguments.state, arguments.listener)


def score(arguments: Namespace) -> None:
    bundle = load_bundle(arguments.model)
    recording = read_recording(arguments.file, _hints(arguments))
    layout = recording.layout
    scorer = Scorer(bundle, layout, rest_s=arguments.rest)
    if scorer.mismatch:
        raise FrissonError(
            f"{arguments.file}: {scorer.mismatch}; use a recording with {bundle.manifest.layout}"
        )
    seconds = Framer(len(layout.channels), layout.rate_hz).push(recording.signal)
    total = int(recording.seconds)
    scores = [scorer.score(second) for second in progress(seconds, "Scoring", "s", total)]
    note(bundle.manifest.validation.summary)
    for message in scores:
        print(encode(message) if arguments.json else _plain(message))
    if any(message["reason"] is Reason.NO_REST for message in scores):
        note("This model is relative to a rest: say how long the opening rest is with --rest.")
    elif all(message["liking"] is None and not message.get("label") for message in scores):
        note(f"No score: the model needs over {bundle.manifest.window_s} s of clean signal.")


def _plain(message: Score) -> str:
    parts = [f"{message['time']:6} s"]
    if message["liking"] is not None:
        parts.append(f"liking {message['liking']:.2f}")
    if message.get("label"):
        parts.append(f"{message['label']!r} ({message['probability']})")
    if len(parts) == 1:
        return f"{parts[0]}  {message['reason']}"
    return "  ".join(parts if message["validated"] else [*parts, "(not validated)"])


def replay(arguments: Namespace) -> None:
    from frisson_train.replay import play

    recording = read_recording(arguments.file, _hints(arguments))
    signal, layout = recording.signal, recording.layout
    with suppress(FrissonError):
        # Apps send no names, so a Muse's channels go first and in a Muse's order.
        muse = layout.rows_for(MUSE_CHANNELS)
        rows = muse + [row for row in range(len(layout.channels)) if row not in muse]
        names = MUSE_CHANNELS + tuple(layout.channels[row] for row in rows[len(muse) :])
        signal, layout = signal.rows(rows), Layout(names, layout.rate_hz)
    note(f"Sending {layout} to {arguments.osc_host} port {arguments.osc_port}.")
    seconds = play(signal, layout, arguments.osc_host, arguments.osc_port, arguments.speed)
    for _ in progress(seconds, "Playing", "s", math.ceil(recording.seconds)):
        pass


def simulate(arguments: Namespace) -> None:
    from frisson_train.simulate import write_study

    with new_folder(arguments.out) as folder:
        table = write_study(
            folder, arguments.tracks, arguments.seed, arguments.strength, arguments.effect
        )
    print(f"Wrote a simulated listener's study: {table}")
