import json
import shutil

import pytest

from frisson.bundle import FORMAT_VERSION, load_bundle, sha256
from frisson.cli import main
from frisson.eeg.layout import MUSE
from frisson.methods import MODULES
from frisson.scoring.scorer import Scorer
from frisson.scoring.second import Conditions
from rigs import ROOT
from rigs.bundles import edited_copy
from rigs.faulty_sensors import eventful
from rigs.pipeline import scores
from rigs.processes import refusal
from rigs.signals import noise, seconds_of


@pytest.fixture
def refuse(capsys):
    return lambda folder: refusal(main, ["run", "--source", "simulate", "--model", folder], capsys)


def in_every_version(methods):
    versions = range(1, FORMAT_VERSION + 1)
    # `covariance` came with format 3.
    pairs = [(v, m) for v in versions for m in methods if m != "covariance" or v >= 3]
    return pytest.mark.parametrize(("version", "method"), pairs)


@in_every_version(MODULES)
def test_a_bundle_of_every_format_version_still_gives_its_scores(version, method):
    folder = ROOT / "tests" / "fixtures" / f"bundle-v{version}" / method
    expected = json.loads((folder / "expected.json").read_text())
    bundle = load_bundle(folder)
    scorer = Scorer(bundle, bundle.manifest.layout)
    signal = noise(bundle.manifest.layout, 24)
    likings = [scorer.push(s).score["liking"] for s in seconds_of(signal, bundle.manifest.layout)]
    assert likings == pytest.approx(expected["likings"], abs=0.002)


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_so_do_a_slow_model_and_an_interval(version):
    folder = ROOT / "tests" / "fixtures" / f"bundle-v{version}" / "two-speeds"
    expected, bundle = json.loads((folder / "expected.json").read_text()), load_bundle(folder)
    scorer = Scorer(bundle, bundle.manifest.layout)
    seconds = seconds_of(noise(scorer.layout, 24), scorer.layout)
    *_, last = (scorer.push(second, Conditions(wants_slow=True)) for second in seconds)
    assert last.score["interval"] == pytest.approx(expected["interval"], abs=0.002)
    assert last.slow_liking == pytest.approx(expected["slow"], abs=0.002)


@in_every_version([*MODULES, "two-speeds"])
def test_and_so_they_do_through_blinks_bursts_and_dropouts(version, method):
    """The stored scores are those of the version that wrote the bundle."""
    folder = ROOT / "tests" / "fixtures" / f"bundle-v{version}"
    expected = json.loads((folder / "eventful-scores.json").read_text())[method]
    layout = load_bundle(folder / method).manifest.layout
    found = scores(folder / method, eventful(layout, 90), layout)
    assert sum(map(bool, expected)) >= 10
    for score, stored in zip(found, expected, strict=True):
        if stored:
            assert [score["liking"], *(score["interval"] or ())] == pytest.approx(stored, abs=0.002)


def test_respelling_the_json_is_no_damage(model, tmp_path):
    folder = shutil.copytree(model, tmp_path / "copy")
    text = json.dumps(json.loads((model / "model.json").read_text()), indent=4, sort_keys=True)
    (folder / "model.json").write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    assert load_bundle(folder) == load_bundle(model)


@pytest.mark.parametrize(
    ("pattern", "damage", "cause"),
    [
        ("*.onnx", lambda data: data[:-1], "onnx fails its checksum"),
        ("*.onnx", None, "onnx is missing"),
        ("*.onnx", lambda data: bytes(17 * 2**20), "over 16 MB"),
        ("model.json", None, "no model.json"),
        ("model.json", lambda data: data[:500], "not valid JSON"),
        ("model.json", lambda data: b"[" * 100_000, "not valid JSON"),
        ("model.json", lambda data: b"\xff\x00\xfe", "not valid JSON"),
        ("model.json", lambda data: b"[]", "not a JSON object"),
        ("model.json", lambda data: b"{}", "no format version"),
        ("model.json", lambda data: data.replace(b"true", b"false"), "json fails its checksum"),
    ],
)
def test_a_damaged_bundle_is_refused(model, tmp_path, refuse, pattern, damage, cause):
    folder = shutil.copytree(model, tmp_path / "copy")
    (path,) = folder.glob(pattern)
    if damage:
        path.write_bytes(damage(path.read_bytes()))
    else:
        path.unlink()
    assert cause in refuse(folder)


def test_a_newer_bundle_is_called_newer_and_not_damaged(model, tmp_path, refuse):
    line = refuse(edited_copy(model, tmp_path / "new", reseal=False, format_version=99, more=1))
    assert "format version 99" in line
    assert "upgrade" in line


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"method": "telepathy"}, "method 'telepathy'"),
        ({"features": ["strength:alpha:Oz"]}, "'strength:alpha:Oz'"),
        ({"features": ["strength:alpha:TP9"] * 40}, "does not run on 40 features"),
        ({"classes": ["a", "b"]}, "does not give 2 outputs"),
        ({"rate_hz": 128}, "filters are not for 128 Hz"),
        ({"rate_hz": 9000}, "9000 Hz is not supported"),
        ({"window_s": 10**9}, "window_s"),
        ({"channels": ["TP9", "AF7", "AF8", "TP10", "Oz"]}, "no channel Oz"),
        ({"sensors": ["AF7", "Oz"]}, "sensors are not among its channels"),
        ({"model_file": "other.onnx"}, "other.onnx has no checksum"),
        ({"checksums": {"../outside": "0"}}, "checksums"),
    ],
)
def test_a_mismatched_bundle_is_refused(model, tmp_path, refuse, changes, cause):
    assert cause in refuse(edited_copy(model, tmp_path / "copy", **changes))


def test_a_file_that_is_not_onnx_is_refused(model, tmp_path, refuse):
    changes = {"model_file": "x.onnx", "checksums": {"x.onnx": sha256(b"text")}}
    folder = edited_copy(model, tmp_path / "copy", **changes)
    (folder / "x.onnx").write_bytes(b"text")
    assert "ONNX file does not run" in refuse(folder)


def test_the_daemon_filters_with_the_coefficients_in_the_bundle(model, tmp_path):
    coefficients = load_bundle(model).manifest.coefficients.model_dump()
    coefficients["cleaner"] = [2**20]
    changed = edited_copy(model, tmp_path / "copy", coefficients=coefficients)
    likings = []
    for folder in (model, changed):
        scorer = Scorer(load_bundle(folder), MUSE)
        likings.append(
            [scorer.push(s).score["liking"] for s in seconds_of(noise(MUSE, 15), MUSE)][-1]
        )
    assert likings[0] != likings[1]
