import numpy as np

from frisson.eeg.samples import Block
from frisson_train.features import extraction
from frisson_train.features.cache import FeatureCache
from frisson_train.study.excerpts import Excerpt, PlaySignal


def test_features_are_cached_until_the_signal_or_the_settings_change(
    small_study, fit, monkeypatch, tmp_path
):
    calls, extract = [], extraction._extract
    monkeypatch.setattr(extraction, "_extract", lambda *args: calls.append(1) or extract(*args))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    study = small_study()

    def extractions(*flags):
        calls.clear()
        return fit(study, "--method", "power", "--jobs", 1, *flags), len(calls)

    first, _ = extractions()
    assert extractions() == (first, 0)
    assert extractions("--no-cache") == (first, 4)
    # The largest holds features, and the small ones signal quality.
    max((tmp_path / "frisson").iterdir(), key=lambda path: path.stat().st_size).write_bytes(b"bad")
    assert extractions() == (first, 1)
    assert extractions("--window", 9)[1] == 4
    lines = (study / "a.csv").read_text().splitlines()
    lines[3000] = lines[3000].rpartition(",")[0] + ",1.0"
    (study / "a.csv").write_text("\n".join(lines))
    assert extractions()[1] == 1


def excerpt(first=0, rate_hz=128, valid=True):
    signal = Block.from_microvolts(0, np.zeros((2, 8)))
    signal.samples[0, 0], signal.valid[0, 0] = first, valid
    return Excerpt(signal, rate_hz)


def test_every_part_of_a_play_is_in_the_key(tmp_path):
    changed = [excerpt(first=1), excerpt(rate_hz=256), excerpt(valid=False)]
    plays = [
        PlaySignal(excerpt()),
        *(PlaySignal(track) for track in changed),
        *(PlaySignal(excerpt(), rest) for rest in (excerpt(), *changed)),
    ]

    def results(settings, value):
        cached = FeatureCache(tmp_path).map(lambda play: value, settings, enumerate(plays))
        return [result for _, result in cached]

    assert results("one", "first") == results("one", "again") == ["first"] * 8
    assert len(list(tmp_path.iterdir())) == 8
    assert results("other", "again") == ["again"] * 8


def test_only_the_results_that_are_lacking_are_made(tmp_path):
    asked = []

    def results(*settings):
        def make(indices, play):
            asked.append([settings[at] for at in indices])
            return [{"a": 1, "b": None, "c": 3}[settings[at]] for at in indices]

        return list(
            FeatureCache(tmp_path).map_several(make, settings, [(0, PlaySignal(excerpt()))])
        )

    assert results("a", "b") == [(0, [1, None])]
    assert results("c", "b", "a") == [(0, [3, None, 1])]
    assert asked == [["a", "b"], ["c"]]
