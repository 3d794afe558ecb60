"""`fit` as a whole, on a simulated listener: auto, the cache, Dask, the papers and the report."""

import csv
import shutil

import numpy as np
import pytest
from distributed import LocalCluster
from playwright.sync_api import sync_playwright

from frisson.bundle import load_bundle
from frisson.eeg.layout import MUSE
from frisson.sources.simulate import SimulatedListener
from frisson_train.cli import main
from frisson_train.features import extraction
from frisson_train.fit import fit_study
from frisson_train.job import Job
from frisson_train.methods.base import fit_all
from frisson_train.study.simulated import write_study
from rigs import LOOPBACK, program, strict_json
from rigs.pipeline import scores
from rigs.processes import planted_study, refusal
from rigs.signals import write_csv
from rigs.stepped_daemon import SteppedDaemon

NASTY = "<img src=x onerror=alert(1)> & </svg>" + "w" * 80


@pytest.fixture
def fit(capsys, tmp_path):
    def fit(study, *flags):
        words = ["fit", study, "--out", tmp_path / "model", "--permutations", 99, "--json", *flags]
        assert main(list(map(str, words))) == 0
        return strict_json(capsys.readouterr().out)

    return fit


@pytest.fixture(scope="module")
def short_study(tmp_path_factory):
    folder, listener = tmp_path_factory.mktemp("short"), SimulatedListener(1, 2)
    ratings = listener.ratings(15)
    write_csv(folder / "a.csv", np.hstack([listener.listen(r, 25).microvolts() for r in ratings]))
    with (folder / "trials.csv").open("w") as file:
        rows = [
            ("a.csv", 25 * n, 25, f"{n} {NASTY}", r, "simulated") for n, r in enumerate(ratings)
        ]
        header = ("recording", "start", "duration", "track", "rating", "listener")
        csv.writer(file).writerows([header, *rows])
    return folder


def test_auto_finds_an_effect_that_band_power_cannot_see(fit, tmp_path):
    result = fit(write_study(tmp_path / "study", 15, 1, 1.5, "coupling"))
    assert (result["method"], result["validated"]) == ("cfc", True)
    assert result["validation"]["candidates"] == 10
    with SteppedDaemon(model=tmp_path / "model") as daemon:
        for rating in (1, 5):
            daemon.announce(str(rating))
            daemon.feed(SimulatedListener(9, 1.5, "coupling").listen(rating, 100))
        daemon.announce(state="stopped")
        disliked, liked = daemon.events("track_scored")
    assert disliked["liking"] < 2.5 < 3.5 < liked["liking"]
    assert liked["interval"][0] < liked["liking"] <= liked["interval"][1]
    assert liked["method"] == "cfc"
    (needed,) = result["sensors"]
    signal = SimulatedListener(9, 1.5, "coupling").listen(5, 80).microvolts()
    signal[MUSE.find(needed)] = 725
    last = scores(tmp_path / "model", signal)[-1]
    assert (last["method"], len(last["sensors"]), last["validated"]) == ("power", 3, False)


@pytest.mark.parametrize("column", ["rating", "label"])
def test_a_blend_in_the_daemon_is_the_mean_of_its_members(short_study, tmp_path, column):
    study = shutil.copytree(short_study, tmp_path / "study")
    table = (study / "trials.csv").read_text().replace("rating", column, 1)
    if column == "label":
        for rating, name in zip("12345", ["dislike"] * 2 + ["like"] * 3, strict=True):
            table = table.replace(f",{rating},simulated", f",{name},simulated")
    (study / "trials.csv").write_text(table)
    signal, likings = SimulatedListener(4, 1).listen(3.4, 20).microvolts(), []
    for method in ("blend", "power", "composite" if column == "rating" else "tf"):
        fit_study(Job(study, method, window_s=10), tmp_path / method, 99)
        likings.append(scores(tmp_path / method, signal)[-1]["liking"])
    assert likings[0] == pytest.approx(np.mean(likings[1:]), abs=0.002)
    assert abs(likings[1] - likings[2]) > 0.02


def test_a_classifier_chosen_for_ratings_scores_as_it_was_validated(short_study):
    job = Job(short_study, "power")
    trainer = Job(short_study, "tf").trainer()
    examples = job.examples(trainer)
    fitted, windows = fit_all(trainer, examples.plays, examples.targets)
    likings = np.array([fitted.predict(its).mean() for its in windows])
    ratings = examples.targets.values
    assert likings[ratings < 3].max() < 3 < likings[ratings > 3].min() <= 5


def test_features_are_cached_until_the_signal_or_the_settings_change(
    short_study, fit, monkeypatch, tmp_path
):
    heard, hear = [], extraction._extract
    monkeypatch.setattr(extraction, "_extract", lambda *args: heard.append(1) or hear(*args))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    study = shutil.copytree(short_study, tmp_path / "study")

    def extractions(*flags):
        heard.clear()
        return fit(study, "--method", "power", "--jobs", 1, *flags), len(heard)

    first, _ = extractions()
    assert extractions() == (first, 0)
    assert extractions("--no-cache") == (first, 15)
    # The largest holds features, and the small ones signal quality.
    max((tmp_path / "frisson").iterdir(), key=lambda path: path.stat().st_size).write_bytes(b"bad")
    assert extractions() == (first, 1)
    assert extractions("--window", 9)[1] == 15
    lines = (study / "a.csv").read_text().splitlines()
    lines[3000] = lines[3000].rpartition(",")[0] + ",1.0"
    (study / "a.csv").write_text("\n".join(lines))
    assert extractions()[1] == 1


def test_one_core_every_core_and_dask_give_the_same_bundle(short_study, fit, tmp_path, capsys):
    def bundle(*flags):
        fit(short_study, "--method", "blend", "--no-cache", *flags)
        return load_bundle(tmp_path / "model")

    with LocalCluster(
        n_workers=2, threads_per_worker=1, host=LOOPBACK, dashboard_address=None
    ) as cluster:
        on_dask = bundle("--dask", cluster.scheduler_address)
        assert (
            sum(
                cluster.scheduler.task_prefixes[name].state_counts["memory"]
                for name in cluster.scheduler.task_prefixes
                if "predict_fold" in name
            )
            >= 40
        )
    assert on_dask == bundle("--jobs", 1) == bundle("--jobs", 2)
    words = ["fit", short_study, "--out", tmp_path / "m", "--dask", "nonsense://"]
    assert "no Dask scheduler" in refusal(main, words, capsys)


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
    problems = {each["method"]: each["problem"] for each in result["papers"]}
    assert (problems["composite"], problems["vq"]) == (None, None)
    assert ("no rest" in problems["cfc"], "only one" in problems["ar-hmm"]) == (True, True)
    assert "own protocols" in (tmp_path / "model" / "report.html").read_text()


def test_the_report_names_a_sensor_that_needs_fixing(fit, tmp_path):
    listener, rows = SimulatedListener(1), ["recording,start,duration,track,rating"]
    for number in range(4):
        signal = listener.listen(3, 20).microvolts()
        signal[2] = signal[2] if number < 2 else 725
        write_csv(tmp_path / f"{number}.csv", signal)
        rows.append(f"{number}.csv,0,20,{number},{number + 1}")
    (tmp_path / "trials.csv").write_text("\n".join(rows))
    fit(tmp_path, "--method", "power")
    opening = (tmp_path / "model" / "report.html").read_text().partition("</header>")[0]
    for words in ("not validated", "Fix AF8 (usable 50%)", "flat signal", "Rate about 26 more"):
        assert words in opening


@pytest.mark.parametrize("width", [320, 1200])
def test_the_report_in_a_browser(width, short_study, fit, tmp_path):
    fit(short_study, "--method", "blend")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=program("chromium"), args=quiet)
        page, fetched = browser.new_page(viewport={"width": width, "height": 640}, offline=True), []
        page.on("request", lambda request: fetched.append(request.url))
        page.goto(url := (tmp_path / "model" / "report.html").as_uri())
        page.click("summary")
        assert page.inner_text("h1") == "This model works"
        assert "simulated" in page.inner_text("header")
        assert page.locator("header li").first.bounding_box()["y"] < 640
        assert len(page.locator("h2").all()) == 9
        assert page.locator("svg").first.locator("circle").count() == 15
        assert NASTY in page.inner_text("details")
        assert (page.locator("img").count(), fetched) == (0, [url])
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        browser.close()
