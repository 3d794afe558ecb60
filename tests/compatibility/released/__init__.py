"""The list of the released surface, in the TOML files here, and the check of a JSON shape."""

import tomllib
from collections import defaultdict
from pathlib import Path

_JSON_TYPES = {
    type(None): "null",
    bool: "boolean",
    int: "integer",
    float: "number",
    str: "string",
    list: "array",
    dict: "object",
}


def released(name):
    return tomllib.loads(Path(__file__).with_name(f"{name}.toml").read_text(encoding="utf-8"))


def shape_of(values):
    """The JSON types that these values have at each path, such as `.plays[].id`."""
    types = defaultdict(set)

    def visit(value, path):
        types[path or "."].add(_JSON_TYPES[type(value)])
        if isinstance(value, dict):
            for key, item in value.items():
                visit(item, f"{path}.{key}")
        elif isinstance(value, list):
            for item in value:
                visit(item, f"{path}[]")

    for value in values:
        visit(value, "")
    return dict(types)


def check_shape(name, shape, values):
    """Each released key is in every object that had it, with no new type. `?` marks optional."""
    found, problems = shape_of(values), []
    for path, words in shape.items():
        allowed = set(words.removeprefix("? ").split(" | "))
        if path not in found:
            problems.append(f"{name}: `{path}` is gone")
        elif new := found[path] - allowed - ({"integer"} if "number" in allowed else set()):
            problems.append(f"{name}: `{path}` was {words}, and is now {' | '.join(sorted(new))}")
        elif not words.startswith("?") and is_ever_left_out(path, values):
            problems.append(f"{name}: `{path}` is now left out at times")
    assert not problems, "\n".join(problems)


def is_ever_left_out(path, values):
    if path == "." or path.endswith("[]"):
        return False
    *parents, key = path.replace("[]", ".[]").split(".")[1:]
    for step in parents:
        if step == "[]":
            values = [item for value in values if isinstance(value, list) for item in value]
        else:
            values = [value.get(step) for value in values if isinstance(value, dict)]
    return any(isinstance(value, dict) and key not in value for value in values)
