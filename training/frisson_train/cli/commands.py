"""What each subcommand does and prints. Each imports only the libraries that it needs."""

import math
import os
from argparse import Namespace
from contextlib import suppress
from dataclasses import asdict, replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from frisson.bundle import load_bundle
from frisson.dsp.framing import Framer
from frisson.eeg.layout import MUSE_CHANNELS, Layout
from frisson.errors import FrissonError, printable
from frisson.messages import Reason, Score, encode
from frisson.process.files import new_folder
from frisson.recordings import Hints
from frisson.scoring.faults import advice
from frisson.scoring.scorer import Scorer
from frisson_train.features.inspection import columns_in_words, describe, in_lines
from frisson_train.progress import note, progress
from frisson_train.readers import read_recording

if TYPE_CHECKING:
    from frisson_train.job import Job


def _hints(arguments: Namespace, needed: tuple[str, ...] = ()) -> Hints:
    return Hints(arguments.rate, arguments.channel_names, arguments.stream, needed)


def inspect(arguments: Namespace) -> None:
    description = describe(read_recording(arguments.file, _hints(arguments)))
    print(
        encode(description) if arguments.json else "\n".join(map(printable, in_lines(description)))
    )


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
        hints=_hints(arguments, arguments.channels),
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
    if result.other_columns:
        note(printable(f"Left out {columns_in_words(result.other_columns)}."))
    if arguments.json:
        keys = {"method", "validated", "validation", "calibration", "simulated", "window_s"}
        keys |= {"features", "classes"}
        quick, slow, fallback = (
            each and {**each.model_dump(include=keys), "sensors": each.used_sensors}
            for each in (manifest, manifest.slow, manifest.fallback)
        )
        more = {
            "slow": slow,
            "fallback": fallback,
            "papers": [asdict(each) for each in result.papers] or None,
            "left_out": [each._asdict() for each in result.extracted.examples.left_out],
            "left_out_columns": result.other_columns,
        }
        print(encode({**(quick or {}), **more}))
        return
    lines = [manifest.validation.summary, *(f"- {step}" for step in next_steps(result))]
    for paper in result.papers:
        found = f"{in_words(paper.paper)}. Ours, by track: {in_words(paper.by_track)}"
        lines.append(f"{paper.method} by its paper's protocol: {paper.problem or found}.")
        lines.append(f"  Published, on other data: {paper.published}.")
    lines.append(f"Method: {manifest.method}, {manifest.window_s} s window, {manifest.layout}")
    if manifest.sensors:
        lines.append(f"It reads only {' '.join(manifest.sensors)}.")
    if manifest.fallback:
        lines.append(f"Where it lacks a sensor, {manifest.fallback.method} scores instead.")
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
    from frisson_train.cli.rate import rate_unrated

    rate_unrated(arguments.state, arguments.listener)


def score(arguments: Namespace) -> None:
    bundle = load_bundle(arguments.model)
    recording = read_recording(arguments.file, _hints(arguments, bundle.manifest.channels))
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
    every_sensor = list(bundle.manifest.used_sensors)
    for message in scores:
        print(encode(message) if arguments.json else printable(_plain(message, every_sensor)))
    if any(m["reason"] is Reason.BAD_CONTACT for m in scores) or scorer.faults():
        for name, fault in describe(recording)["faults"].items():
            note(printable(f"{name}: {advice(fault)}."))
    if any(message["reason"] is Reason.NO_REST for message in scores):
        note("This model is relative to a rest: say how long the opening rest is with --rest.")
    elif all(message["liking"] is None and not message.get("label") for message in scores):
        note(f"No score: the model needs over {bundle.manifest.window_s} s of clean signal.")


def _plain(message: Score, every_sensor: list[str]) -> str:
    parts = [f"{message['time']:6} s"]
    if message["liking"] is not None:
        parts.append(f"liking {message['liking']:.2f}")
    if message["sensors"] and message["sensors"] != every_sensor:
        parts.append(f"from {' '.join(message['sensors'])}")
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
    from frisson_train.study.simulated import write_study

    with new_folder(arguments.out) as folder:
        table = write_study(
            folder, arguments.tracks, arguments.seed, arguments.strength, arguments.effect
        )
    print(f"Wrote a simulated listener's study: {table}")
