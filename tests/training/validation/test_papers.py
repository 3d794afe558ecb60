import pytest

from frisson.bundle import load_bundle
from rigs.processes import planted_study


@pytest.mark.only_thorough
def test_the_papers_protocol_finds_liking_in_random_ratings_and_ours_does_not(fit, tmp_path):
    result = fit(
        planted_study(tmp_path / "study", 0), "--method", "composite", "--protocol", "paper"
    )
    (paper,) = result["papers"]
    print(paper)
    assert paper["paper"]["spearman"] > 0.5 > 0.3 > paper["by_track"]["spearman"]
    assert not result["validated"]


def test_the_papers_protocol_never_validates_and_says_what_it_cannot_run(
    short_study, fit, tmp_path
):
    assert fit(short_study, "--method", "power")["validated"]
    result = fit(short_study, "--method", "power", "--protocol", "paper")
    assert not result["validated"]
    assert not load_bundle(tmp_path / "model").manifest.validated
    problems = {paper["method"]: paper["problem"] for paper in result["papers"]}
    assert (problems["composite"], problems["vq"]) == (None, None)
    composite = result["papers"][0]
    assert 12 <= composite["paper"]["neurons"] <= 18
    assert min(composite[split]["svm_spearman"] for split in ("paper", "by_track")) > 0.5
    assert ("no rest" in problems["cfc"], "only one" in problems["ar-hmm"]) == (True, True)
    assert "own protocols" in (tmp_path / "model" / "report.html").read_text()
