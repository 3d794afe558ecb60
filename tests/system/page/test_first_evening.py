"""Every screen of the page, from a first visit on. The listener is simulated."""

import re

import pytest
from playwright.sync_api import expect

from frisson.state.folder import StateFolder
from frisson.state.page_token import renew_token
from rigs.browser import SCREENS, Tab
from rigs.headset import WornHeadset
from rigs.page_songs import FIRST, MARKUP, SECOND, ratings, wait_for_ratings

pytestmark = pytest.mark.slow


def visit_for_the_first_time(tab, daemon):
    page = tab.page
    tab.follow_link(daemon, first_visit=True)
    expect(page.get_by_role("heading", name="Who is listening?")).to_be_visible()
    assert daemon.token not in page.url
    tab.audit("welcome")
    page.get_by_label("Your name").fill("Zoë")
    tab.press("Next")

    expect(page.get_by_role("heading", name="What may be stored?")).to_be_visible()
    expect(page.get_by_role("switch", checked=True)).to_have_count(0)
    tab.press("Learn from my listening", role="switch")
    status = daemon.client.status_when(lambda status: status["learn"])
    assert (status["listener"], status["recording"]["on"]) == ("Zoë", False)
    tab.audit("consent")
    tab.press("Next")

    expect(page.locator("#setup-advice")).to_contain_text("Looking for the headset")
    tab.audit("no-headset")


def finish_setting_up(tab, headset):
    headset.hurry(12)
    expect(tab.page.locator("#setup-advice")).to_contain_text("Every sensor has good contact")
    tab.press("Next")
    expect(tab.page.locator("#player")).to_contain_text("The player is connected")
    tab.audit("player")
    tab.press("Start listening")
    expect(tab.playing).to_contain_text("Start some music")


def mend_a_sensor(tab, daemon, headset):
    advice = tab.page.locator("#now-advice")
    stars_at = tab.playing.locator(".stars").bounding_box()
    headset.loose = [0]
    headset.hurry(20)
    expect(advice).to_contain_text("Left ear (TP9): loose.")
    remedy = daemon.client.get("/api/status")["faults"]["TP9"]["remedy"]
    expect(advice).to_contain_text(remedy, ignore_case=True)
    expect(tab.page.locator("#now-head .sensor.bad")).to_have_count(1)
    assert tab.playing.locator(".stars").bounding_box() == stars_at
    tab.audit("bad-sensor")
    headset.loose = []
    headset.hurry(45)
    expect(advice).to_have_text("Every sensor has good contact.")
    expect(tab.page.locator("#rhythms")).to_contain_text("µV")


def rate_and_see_the_guess(tab, daemon, headset):
    headset.hurry(42, rating=5)
    expect(tab.playing).to_contain_text("The guess is sealed until you rate.")
    expect(tab.playing.locator(".guess")).not_to_contain_text(re.compile(r"\d"))
    tab.audit("sealed")
    tab.rate(tab.playing, 4)
    expect(tab.playing.locator(".guess")).to_have_text(re.compile(r"Guessed \d\.\d not validated"))
    tab.rate(tab.before, 2)
    wait_for_ratings(daemon, {FIRST: 2, SECOND: 4})
    tab.audit("revealed")

    tab.rate(tab.playing, 1)
    wait_for_ratings(daemon, {FIRST: 2, SECOND: 1})
    tab.press("Undo rating", tab.playing)
    expect(tab.playing.get_by_role("button", pressed=True)).to_have_accessible_name("4 of 5")
    assert ratings(daemon) == {FIRST: 2, SECOND: 4}


def search_and_erase(tab, daemon):
    page, rows = tab.page, tab.page.locator("#plays li")
    tab.open("History")
    expect(rows.locator(".name")).to_have_text([MARKUP, SECOND, FIRST])
    rows.nth(1).locator("summary").click()
    expect(rows.nth(1).get_by_role("img", name="The liking over this track")).to_be_visible()
    tab.audit("history")
    page.get_by_role("searchbox").fill("zoe")
    expect(rows.locator(".name")).to_have_text([SECOND])
    rows.locator("summary").click()
    tab.press("Erase", rows)
    tab.audit("erase")
    tab.press("Keep it")
    assert SECOND in ratings(daemon)
    tab.press("Erase", rows)
    tab.press("Erase", page.get_by_role("dialog"))
    expect(rows).to_have_count(0)
    assert ratings(daemon) == {FIRST: 2, MARKUP: 5}


def look_at_the_other_screens(tab, player):
    tab.open("Picks")
    expect(tab.page.locator("#pick-list li").first).to_contain_text(MARKUP)
    tab.press("Pick what plays next", role="switch")
    expect(tab.page.locator("#up-next")).to_contain_text("Up next")
    queued = player.playlistinfo()[-1]["title"]
    expect(tab.page.locator("#up-next")).to_contain_text(queued)
    tab.audit("picks")
    tab.open("Learning")
    expect(tab.page.locator("#verdict")).to_contain_text("Still finding out")
    expect(tab.page.locator("#evidence")).to_contain_text("The evidence")
    tab.audit("learning")
    tab.open("Set-up")
    expect(tab.page.locator("#findings")).to_contain_text("MPD answers")
    tab.audit("set-up")


@pytest.mark.parametrize("screen", SCREENS)
def test_a_first_evening(browser, screen, start, player):
    daemon, asked = start(), set()
    with Tab(browser, screen) as tab:
        tab.page.on("request", lambda request: asked.add(request.url))
        visit_for_the_first_time(tab, daemon)
        with WornHeadset(daemon) as headset:
            finish_setting_up(tab, headset)
            player.play(0)
            expect(tab.playing).to_contain_text(FIRST)
            mend_a_sensor(tab, daemon, headset)
            player.next()
            expect(tab.playing).to_contain_text(SECOND)
            rate_and_see_the_guess(tab, daemon, headset)
            player.next()
            expect(tab.playing.locator(".name")).to_have_text(MARKUP)
            tab.rate(tab.playing, 5)
            wait_for_ratings(daemon, {FIRST: 2, SECOND: 4, MARKUP: 5})
            search_and_erase(tab, daemon)
            look_at_the_other_screens(tab, player)
        expect(tab.page.locator("main img")).to_have_count(0)
    assert all(address.startswith(f"{daemon.url}/") for address in asked)


def test_a_keyboard_is_enough_and_a_revoked_link_locks_the_page(browser, start, player):
    daemon = start()
    player.play(0)
    with Tab(browser, "laptop") as tab:
        page, keyboard = tab.page, tab.page.keyboard

        def reach(control):
            for _ in range(20):
                keyboard.press("Tab")
                if control.evaluate("(element) => element === document.activeElement"):
                    return
            pytest.fail(f"Tab does not reach {control}")

        tab.follow_link(daemon)
        expect(tab.playing).to_contain_text(FIRST)
        reach(tab.playing.get_by_role("button", name="4 of 5"))
        keyboard.press("Space")
        expect(page.locator("#spoken")).to_contain_text(re.compile(f"4 for .*{FIRST}.* is stored"))

        token = renew_token(StateFolder(daemon.state))
        expect(page.get_by_role("heading", name="This page needs its link")).to_be_focused()
        expect(tab.playing).to_be_hidden()
        tab.audit("locked")
        reach(page.get_by_label("Link or token"))
        keyboard.type(f"{daemon.token}\n")
        expect(tab.notices).to_contain_text("wrong, or has been revoked")
        keyboard.type(f"{token}\n")
        expect(tab.playing).to_contain_text(FIRST)
