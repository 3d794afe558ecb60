"""What each subcommand does and prints. Each imports only the libraries that it needs."""

import json
import math
from argparse import Namespace
from contextlib import suppress

from frisson.bundle import load_bundle
from frisson.dsp.framing import Framer
from frisson.errors import FrissonError
from frisson.layout import MUSE_CHANNELS, MUSE_RATE_HZ, Layout
from frisson.messages import Score, encode
from frisson.scorer import LayoutMismatch, Scorer
from frisson_train.progress import note, progress
from frisson_train.readers import read_recording


def inspect(arguments: Namespace) -> None:
    recording = read_recording(arguments.file)
    shares = 1 - recording.signal.valid.mean(axis=1)
    missing = dict(zip(recording.layout.channels, shares.round(6).tolist(), strict=True))
    if arguments.json:
        description = {
            "format": recording.format,
            "channels": recording.layout.channels,
            "rate_hz": recording.layout.rate_hz,
            "seconds": round(recording.seconds, 3),
            "missing": missing,
        }
        print(json.dumps(description))
        return
    print(f"{recording.format}, {recording.seconds:.1f} s at {recording.layout.rate_hz} Hz")
    for channel, share in missing.items():
        print(f"  {channel:<8}{share:7.2%} missing")


def fit(arguments: Namespace) -> None:
    from frisson_train.fit import fit_study

    manifest = fit_study(
        arguments.study,
        arguments.out,
        permutations=arguments.permutations,
        method=arguments.method,
        window_s=arguments.window,
        preset=arguments.preset,
        channels=arguments.channels,
        listener=arguments.listener,
    )
    if arguments.json:
        keys = {"method", "validated", "validation", "simulated", "window_s", "features", "classes"}
        print(encode(manifest.model_dump(include=keys)))
        return
    print(manifest.validation.summary)
    print(f"Method:   {manifest.method}, {manifest.window_s} s window, {manifest.layout}")
    print(f"Features: {', '.join(manifest.features)}")
    print(f"Wrote {arguments.out}")


def score(arguments: Namespace) -> None:
    bundle = load_bundle(arguments.model)
    recording = read_recording(arguments.file)
    layout = recording.layout
    try:
        scorer = Scorer(bundle, layout)
    except LayoutMismatch as error:
        raise FrissonError(
            f"{arguments.file}: {error}; use a recording with {bundle.manifest.layout}"
        ) from None
    seconds = Framer(len(layout.channels), layout.rate_hz).push(recording.signal)
    total = int(recording.seconds)
    scores = [scorer.score(second) for second in progress(seconds, "Scoring", "s", total)]
    note(bundle.manifest.validation.summary)
    for message in scores:
        print(encode(message) if arguments.json else _plain(message))
    if all(message["liking"] is None and not message.get("label") for message in scores):
        note(f"No score: the model needs over {bundle.manifest.window_s} s of valid signal.")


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

    recording = read_recording(arguments.file)
    signal, layout = recording.signal, recording.layout
    with suppress(FrissonError):
        # OSC carries no names, so a Muse's channels go first and in a Muse's order.
        muse = layout.rows_for(Layout(MUSE_CHANNELS, layout.rate_hz))
        rows = muse + [row for row in range(len(layout.channels)) if row not in muse]
        names = MUSE_CHANNELS + tuple(layout.channels[row] for row in rows[len(muse) :])
        signal, layout = signal.rows(rows), Layout(names, layout.rate_hz)
    note(f"Sending {layout} to {arguments.osc_host} port {arguments.osc_port}.")
    if layout != Layout(MUSE_CHANNELS, MUSE_RATE_HZ):
        note("The daemon needs the same as --osc-channels and --osc-rate.")
    seconds = play(signal, layout.rate_hz, arguments.osc_host, arguments.osc_port, arguments.speed)
    for _ in progress(seconds, "Playing", "s", math.ceil(recording.seconds)):
        pass


def simulate(arguments: Namespace) -> None:
    from frisson_train.simulate import write_study

    table = write_study(arguments.out, arguments.tracks, arguments.seed, arguments.strength)
    print(f"Wrote a simulated listener's study: {table}")
