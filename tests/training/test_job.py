from frisson_train.features import survey
from frisson_train.job import Job
from frisson_train.study import plays


def test_a_variant_reads_nothing_again_and_surveys_again_only_for_other_channels(
    small_study, monkeypatch
):
    calls, read, judge = [], plays.read_recording, survey.track_quality
    monkeypatch.setattr(plays, "read_recording", lambda *args: calls.append("read") or read(*args))
    monkeypatch.setattr(survey, "track_quality", lambda play: calls.append("judge") or judge(play))
    job = Job(small_study(), "power")
    job.trainer()
    job.variant(method="composite", preset="published").trainer()
    assert calls == ["read"] + ["judge"] * 4
    narrower = job.variant(channels=("AF7", "AF8"))
    assert [len(quality.usable) for quality in narrower.qualities.values()] == [2] * 4
    assert calls == ["read"] + ["judge"] * 8
