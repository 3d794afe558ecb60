import pytest
from playwright.sync_api import sync_playwright

from frisson.sources.simulate import SimulatedListener
from frisson_train.fit import fit_study
from frisson_train.job import Job
from frisson_train.report import write_report
from rigs import program
from rigs.signals import write_csv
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


@pytest.mark.parametrize("width", [320, 1200])
def test_the_report_in_a_browser(width, report):
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=program("chromium"), args=quiet)
        page, fetched = browser.new_page(viewport={"width": width, "height": 640}, offline=True), []
        page.on("request", lambda request: fetched.append(request.url))
        page.goto(url := report.as_uri())
        page.click("summary")
        assert page.inner_text("h1") == "This model works"
        assert "simulated" in page.inner_text("header")
        assert page.locator("header li").first.bounding_box()["y"] < 640
        assert len(page.locator("h2").all()) == 9
        assert page.locator("svg").first.locator("circle").count() == 15
        assert MARKUP in page.inner_text("details")
        assert (page.locator("img").count(), fetched) == (0, [url])
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        browser.close()
