"""`frisson-train score`: scores a recording each second, as the daemon would."""

from argparse import Namespace

from frisson.bundle import load_bundle
from frisson.dsp.framing import Framer
from frisson.errors import FrissonError, printable
from frisson.messages import Reason, Score, encode
from frisson.scoring.faults import advice
from frisson.scoring.scorer import Scorer
from frisson_train.cli.arguments import hints_from
from frisson_train.features.inspection import describe
from frisson_train.progress import note, progress
from frisson_train.readers import read_recording


def run(arguments: Namespace) -> None:
    bundle = load_bundle(arguments.model)
    recording = read_recording(arguments.file, hints_from(arguments, bundle.manifest.channels))
    layout = recording.layout
    scorer = Scorer(bundle, layout, rest_s=arguments.rest)
    if scorer.mismatch:
        raise FrissonError(
            f"{arguments.file}: {scorer.mismatch}; use a recording with {bundle.manifest.layout}"
        )
    seconds = Framer(len(layout.channels), layout.rate_hz).push(recording.signal)
    total = int(recording.seconds)
    scores = [scorer.push(second).score for second in progress(seconds, "Scoring", "s", total)]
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
