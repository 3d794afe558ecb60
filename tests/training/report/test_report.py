import re
import shutil

import pytest
from playwright.sync_api import sync_playwright

from frisson.eeg.layout import MUSE
from frisson.music.play import Play
from frisson.music.track import Track
from frisson.recordings import bdf
from frisson.sources.simulate import SimulatedListener
from frisson.state.database import open_database
from frisson.state.rows import RecordingRow
from frisson_train.cli import main
from frisson_train.fit import fit_study
from frisson_train.job import Job
from frisson_train.report import write_report
from rigs import program
from rigs.signals import write_csv
from rigs.state_folders import listener_folder
from rigs.studies import MARKUP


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


@pytest.fixture(scope="module")
def report(short_study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    return write_report(fit_study(Job(short_study, "blend"), folder, 99), folder)


def test_the_report_says_whose_it_is_what_was_not_checked_and_what_its_terms_mean(report):
    opening, _, rest = report.read_text().partition("</header>")
    assert re.search(r"Listener: simulated\. Fitted on \d{4}-\d\d-\d\d, from 15 plays", opening)
    assert "No other day was tried" in opening
    assert "another day?</td><td><strong>Not checked" in rest
    assert "ten fits could pass" in rest
    for term in ("<dt>Spearman", "<dt>nRMSE", "AF7 is on the forehead (left)"):
        assert term in rest


def test_the_report_holds_the_backtest_or_the_reason_for_none(short_study, fit, command, tmp_path):
    (alone,) = command("backtest", short_study)
    assert fit(short_study, "--method", "power")["backtest"] == alone
    page = tmp_path / "model" / "report.html"
    assert f"<td>Evidence</td><td>{alone['evidence']:.4g}</td>" in page.read_text()
    table = shutil.copytree(short_study, tmp_path / "study") / "trials.csv"
    table.write_text("\n".join(table.read_text().replace("rating", "label").splitlines()[:5]))
    result = fit(table, "--method", "power")
    assert (result["backtest"], {c["outcome"] for c in result["checks"]}) == (None, {"not_made"})
    assert "Not made: the learner needs ratings" in page.read_text()


def test_a_report_that_is_not_ours_is_never_replaced(small_study, fit, tmp_path, capsys):
    study, page = small_study(), tmp_path / "model" / "report.html"
    fit(study, "--method", "power")
    (page.parent / "model.json").unlink()
    fit(study, "--method", "power")
    (page.parent / "model.json").unlink()
    page.write_text("my thesis")
    assert main(["fit", str(study), "--out", str(page.parent)]) == 2
    assert "report.html is not a Frisson report" in capsys.readouterr().err
    assert (page.read_text(), (page.parent / "model.json").exists()) == ("my thesis", False)


@pytest.mark.parametrize("width", [320, 1200])
def test_the_report_in_a_browser(width, report):
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=program("chromium"), args=quiet)
        page, fetched = browser.new_page(viewport={"width": width, "height": 640}, offline=True), []
        page.on("request", lambda request: fetched.append(request.url))
        page.goto(url := report.as_uri())
        page.click("summary")
        assert page.inner_text("h1") == "This model works, but is untested on another day"
        assert "simulated" in page.inner_text("header")
        assert page.locator("header li").first.bounding_box()["y"] < 640
        assert len(page.locator("h2").all()) == 13
        assert page.locator("svg").first.locator("circle").count() == 15
        assert MARKUP in page.inner_text("details")
        assert (page.locator("img").count(), fetched) == (0, [url])
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        browser.close()


def test_a_state_folders_report_keeps_the_case_of_titles_and_names(fit, tmp_path):
    folder = listener_folder(tmp_path / "state", "Ada")
    with open_database(folder) as database:
        for n in range(11):
            track = Track(str(n), title=f"Song No. {n}", artist="The BAND")
            play, rating, seconds = (
                Play("Ada", track, started=n, heard_s=20),
                n % 5 + 1,
                20 if n else 6,
            )
            database.save_play(play)
            database.rate(play.id, rating)
            database.add_recording(RecordingRow(f"{n}.bdf", "track", play.id, n, "day", True))
            signal = SimulatedListener(n).listen(rating, seconds)
            blocks = (signal.cut(256 * at, 256 * (at + 1)) for at in range(seconds))
            bdf.write(folder.recordings / f"{n}.bdf", MUSE, n, blocks)
    fit(tmp_path / "state", "--method", "power")
    page = (tmp_path / "model" / "report.html").read_text()
    assert "Listener: Ada." in page
    assert all(f"<td>The BAND - Song No. {n}</td>" in page for n in range(11))
