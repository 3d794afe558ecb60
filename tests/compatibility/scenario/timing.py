"""Removes from a transcript what differs between two runs of the same code, and nothing else.

- Clock times, random ids, ports and the temporary folder get placeholders. A play or a recording
  keeps its identity, as a number.
- Until the first sample a score with `time` 0 goes out each second. The first is kept.
- The connection to the broker races with the first status. So a start's messages are sorted, and
  the connection's line goes last in the log.
- A status whose states are unchanged goes out at most every 10 s of wall clock. Those are left out,
  though more of them than that allows is an error.
- `delivered_hz` is measured by the wall clock. `used_mb` follows the disk's thread, so it is kept
  only in the output of `frisson status`.
"""

import json
import re

from compatibility.drivers.observer import BARRIER

_FIGURES = ("delivered_hz", "artifact", "battery", "motion_dps", "packet_loss", "counters")
# One every 10 s on a very slow machine, one for each megabyte, and one at each stop.
_MOST_REPEATED_STATUSES = 40
_CLOCK_KEYS = ("started", "rated", "expires")
_PATTERNS = {
    r"\b\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?([+-]\d\d:\d\d)?)?": "<date>",
    r'(?<="transaction": ")[0-9a-f]{16}(?=")': "<transaction>",
}


def without_timing(steps, files, folder, ports):
    steps = [_with_parsed_output(step) for step in _without_repeats(steps)]
    text = json.dumps(_masked({"steps": steps, "files": files}), ensure_ascii=False)
    text = text.replace(str(folder), "<folder>")
    plays = dict.fromkeys(re.findall(r'"play": "([^"]+)"', text))
    for number, play in enumerate(plays, 1):
        text = text.replace(play, f"<play {number:02}>")
    rows = re.findall(r'"file": "(\d{8}-\d{6}-(\w+)-\w+)\.bdf"', text)
    for number, (name, kind) in enumerate(rows, 1):
        text = text.replace(name, f"<{kind} {number:02}>")
    port = rf"(?:(?<=port )|(?<=127\.0\.0\.1:))({'|'.join(map(str, ports))})\b"
    for pattern, placeholder in {**_PATTERNS, port: "<port>"}.items():
        text = re.sub(pattern, placeholder, text)
    transcript = json.loads(text)
    transcript["files"] = {k: dict(sorted(v.items())) for k, v in transcript["files"].items()}
    return transcript


def _without_repeats(steps):
    states, repeats, waiting = None, 0, False
    for step in steps:
        messages, kept = step["messages"], []
        if step["step"] in ("start", "Home Assistant starts"):
            messages, states, waiting = sorted(messages, key=lambda m: m.topic), None, False
        for message in messages:
            topic, payload = message.topic, message.payload
            if topic == "status":
                payload = {**payload, "recording": {**payload["recording"], "used_mb": "<disk>"}}
                before, states = states, {k: v for k, v in payload.items() if k not in _FIGURES}
                if states == before:
                    repeats += 1
                    continue
            elif topic == "score" and payload["time"] == 0:
                if waiting:
                    continue
                waiting = True
            elif topic.startswith("response/") and payload.get("transaction") == BARRIER:
                continue
            kept.append(message._replace(payload=payload)._asdict())
        if "log" in step:
            step = {**step, "log": sorted(step["log"], key=lambda line: "connected" in line)}
        yield {**step, "messages": kept}
    assert repeats <= _MOST_REPEATED_STATUSES, f"{repeats} statuses changed no state"


def _with_parsed_output(step):
    is_json = "--json" in step["step"] and step["status"] == 0
    return {**step, "out": json.loads(step["out"])} if is_json else step


def _masked(value, key=None):
    if isinstance(value, dict):
        return {name: _masked(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_masked(item) for item in value]
    if key == "delivered_hz":
        return "<rate>"
    return "<clock>" if key in _CLOCK_KEYS and isinstance(value, float) else value
