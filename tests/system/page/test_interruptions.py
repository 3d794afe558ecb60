"""A tap lands on its own play, or is visibly refused, whatever comes between."""

import re
import signal

import pytest
from playwright.sync_api import expect

from rigs import wait_until
from rigs.browser import Tab
from rigs.page_songs import FIRST, SECOND, ratings, wait_for_ratings

pytestmark = pytest.mark.slow


def play_the_first_song(tab, daemon, player):
    player.play(0)
    tab.follow_link(daemon)
    expect(tab.playing).to_contain_text(FIRST)


def test_a_phone_that_wakes_shows_what_plays_now(tab, start, player):
    play_the_first_song(tab, daemon := start(), player)
    tab.set_hidden(True)
    wait_until(lambda: not daemon.connections(), "the page to let go")
    player.next()
    daemon.client.status_when(lambda status: status["track"]["title"] == SECOND)
    tab.set_hidden(False)
    expect(tab.playing).to_contain_text(SECOND)
    tab.rate(tab.playing, 5)
    wait_for_ratings(daemon, {SECOND: 5})


def test_a_tap_with_no_network_lands_on_its_own_play_even_if_the_page_is_closed(tab, start, player):
    play_the_first_song(tab, daemon := start(), player)
    tab.context.set_offline(True)
    tab.rate(tab.playing, 4)
    expect(tab.notices).to_contain_text(re.compile(f"Your 4 for .*{FIRST}.* is not stored yet"))
    tab.page.goto("about:blank")
    player.next()
    daemon.client.status_when(lambda status: status["track"]["title"] == SECOND)
    assert ratings(daemon) == {}
    tab.context.set_offline(False)
    tab.page.goto(daemon.url)
    expect(tab.notices).to_have_text(re.compile(f"^Your 4 for .*{FIRST}.* is stored.$"))
    assert ratings(daemon) == {FIRST: 4}


def test_a_daemon_that_falls_silent_is_noticed_and_gets_the_last_tap(tab, start, player):
    play_the_first_song(tab, daemon := start(), player)
    daemon.process.send_signal(signal.SIGSTOP)
    tab.rate(tab.playing, 1)
    tab.rate(tab.playing, 3)
    expect(tab.notices).to_contain_text("out of reach")
    expect(tab.playing).to_contain_text("Last seen playing")
    tab.audit("cut-off")
    daemon.process.send_signal(signal.SIGCONT)
    expect(tab.notices).to_have_text(re.compile("^Your 3 for .* is stored.$"))
    assert ratings(daemon) == {FIRST: 3}


def test_after_a_restart_a_tap_is_stored_or_visibly_refused(tab, start, player):
    play_the_first_song(tab, daemon := start(), player)
    tab.rate(tab.playing, 2)
    wait_for_ratings(daemon, {FIRST: 2})
    player.next()
    expect(tab.playing).to_contain_text(SECOND)
    daemon.process.kill()
    expect(tab.notices).to_contain_text("out of reach")
    # The first play is stored. The second was only in the daemon's memory.
    tab.rate(tab.before, 5)
    tab.rate(tab.playing, 4)
    expect(tab.notices).to_contain_text("2 ratings are not stored yet")
    daemon, refusal = start(), re.compile(f"Your 4 for .*{SECOND}.* was not stored")
    expect(tab.notices).to_contain_text(refusal)
    expect(tab.notices).not_to_contain_text("out of reach")
    assert ratings(daemon) == {FIRST: 5}
    tab.audit("refused")
    tab.page.reload()
    expect(tab.notices).to_contain_text(refusal)
    tab.press("Dismiss")
    tab.rate(tab.playing, 4)
    wait_for_ratings(daemon, {FIRST: 5, SECOND: 4})


def test_a_finger_that_is_down_as_the_track_changes_rates_the_one_it_meant(browser, start, player):
    with Tab(browser, "laptop") as tab:
        play_the_first_song(tab, daemon := start(), player)
        tab.playing.get_by_role("button", name="5 of 5").hover()
        tab.page.mouse.down()
        player.next()
        expect(tab.playing).to_contain_text(SECOND)
        tab.page.mouse.up()
        wait_for_ratings(daemon, {FIRST: 5})
