"""Compares transcripts of the scenario, and keeps one in a compact form."""

import json
import math
import re
from pathlib import Path

STORED = Path(__file__).with_name("transcript.jsonl")
_DECIMAL = re.compile(r"(-?\d+\.\d+(?:e-?\d+)?)")
_ABSENT = "<absent>"


def differences(expected, found, exact, path=""):
    """A line for each. Unless `exact`, keys may be added and a float's last digit may differ."""
    if isinstance(expected, dict) and isinstance(found, dict):
        for key in {**expected, **found} if exact else expected:
            pair = expected.get(key, _ABSENT), found.get(key, _ABSENT)
            yield from differences(*pair, exact, f"{path}.{key}")
    elif isinstance(expected, list) and isinstance(found, list):
        if len(expected) != len(found):
            yield f"{path}: expected {len(expected)} items, found {len(found)}"
        for index, pair in enumerate(zip(expected, found, strict=False)):
            name = isinstance(pair[0], dict) and (pair[0].get("step") or pair[0].get("topic"))
            lines = list(differences(*pair, exact, f"{path}[{index}{f' {name}' if name else ''}]"))
            yield from lines
            if lines and len(expected) != len(found):
                break  # the rest is only shifted
    elif type(expected) is not type(found) or not (
        expected == found or (not exact and _is_close(expected, found))
    ):
        yield f"{path}: expected {expected!r:.300}, found {found!r:.300}"


def _is_close(expected, found):
    """Another BLAS changes the last bits of a float, and so may change how it is rounded."""
    if isinstance(expected, str):
        ours, theirs = _DECIMAL.split(expected), _DECIMAL.split(found)
        numbers = zip(map(float, ours[1::2]), map(float, theirs[1::2]), strict=False)
        return ours[::2] == theirs[::2] and all(_is_close(*pair) for pair in numbers)
    if not isinstance(expected, float):
        return False
    places = max(2, *(len(f"{value:.6f}".rstrip("0").split(".")[1]) for value in (expected, found)))
    return math.isclose(expected, found, rel_tol=1e-4, abs_tol=1.01 * 10**-places)


def portable(transcript):
    """Without the log and the report, which are prose, or the hashes of a model's floats."""
    files = {folder: dict(entries) for folder, entries in transcript["files"].items()}
    manifest = files["model"]["model.json"]["holds"]
    del files["model"]["report.html"]
    # Each repeats what is kept elsewhere: the bundle, and the database's scores.
    files["export"]["scores.csv"] = {"holds": files["export"]["scores.csv"]["holds"][::20]}
    for path in files["state"]:
        if "/models/" in path:
            files["state"][path] = {"mode": files["state"][path]["mode"]}
    # The imputer's loadings are eigenvectors, whose signs depend on the BLAS.
    codebook = files["model"][manifest["model_file"]]["holds"]
    regression = {key: codebook[key] for key in ("weights", "bias")}
    files["model"][manifest["model_file"]] = {"holds": regression}
    # The stored bundles of tests/fixtures hold the filters' thousands of taps.
    manifest = {key: value for key, value in manifest.items() if key != "coefficients"}
    files["model"]["model.json"] = {"holds": manifest}
    steps = [{k: v for k, v in step.items() if k != "log"} for step in transcript["steps"]]
    text = json.dumps({"steps": steps, "files": files}, ensure_ascii=False)
    (model_id,) = {row["model"] for row in files["export"]["plays.csv"]["holds"]} - {""}
    for checksum in (model_id, manifest["checksum"], *manifest["checksums"].values()):
        text = re.sub(f"{checksum[:8]}[0-9a-f]*", "<hash>", text)
    version = manifest["written_by"].split()[-1]
    return json.loads(re.sub(rf'(?<=[" ]){re.escape(version)}(?=")', "<version>", text))


def store(transcript):
    """A line for each step and each file. A message holds only what changed on its topic."""
    transcript, latest, lines = portable(transcript), {}, []
    for step in transcript["steps"]:
        changes = []
        for message in step["messages"]:
            topic = message["topic"]
            changes.append([topic, _changes(_predicted(latest, topic), _flat(message))])
            latest[topic] = _flat(message)
        lines.append({**step, "messages": changes})
    for folder, entries in transcript["files"].items():
        lines += [{"folder": folder, "path": path, **entry} for path, entry in entries.items()]
    compact = (json.dumps(line, ensure_ascii=False, separators=(",", ":")) for line in lines)
    STORED.write_text("\n".join(compact) + "\n", encoding="utf-8")


def stored():
    steps, files, latest = [], {}, {}
    for line in map(json.loads, STORED.read_text(encoding="utf-8").splitlines()):
        if "folder" in line:
            files.setdefault(line.pop("folder"), {})[line.pop("path")] = line
            continue
        messages = []
        for topic, changes in line["messages"]:
            flat = latest[topic] = _changed(_predicted(latest, topic), changes)
            payload = {key: value for key, value in flat.items() if key not in ("retain", "qos")}
            flags = {"topic": topic, "retain": flat["retain"], "qos": flat["qos"]}
            messages.append({**flags, "payload": payload.get("text", payload)})
        steps.append({**line, "messages": messages})
    return {"steps": steps, "files": files}


def _flat(message):
    payload = message["payload"]
    keys = payload if isinstance(payload, dict) else {"text": payload}
    return {"retain": message["retain"], "qos": message["qos"], **keys}


def _predicted(latest, topic):
    last = latest.get(topic, {})
    return {**last, "time": last["time"] + 1} if "time" in last else last


def _changes(old, new):
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    pairs = ((key, old.get(key, _ABSENT), new.get(key, _ABSENT)) for key in {**old, **new})
    return {key: _changes(was, now) for key, was, now in pairs if repr(was) != repr(now)}


def _changed(old, changes):
    if not (isinstance(old, dict) and isinstance(changes, dict)):
        return changes
    merged = {**old, **{key: _changed(old.get(key), value) for key, value in changes.items()}}
    return {key: value for key, value in merged.items() if value != _ABSENT}
