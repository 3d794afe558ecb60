"""The page in Chromium says what is wrong with the stored data."""

import pytest
from playwright.sync_api import expect

from frisson.state.backups import back_up
from rigs.browser import Tab, chromium
from rigs.page import PageDaemon
from rigs.state_folders import add_play, listener_folder


@pytest.mark.slow
def test_a_restored_database_is_said_until_the_damaged_one_is_removed(tmp_path):
    add_play(folder := listener_folder(tmp_path), "a", rating=4)
    back_up(folder)
    folder.database.write_bytes(b"")
    with PageDaemon(tmp_path) as daemon, chromium() as browser, Tab(browser) as tab:
        tab.follow_link(daemon)
        expect(tab.notices).to_contain_text("A damaged log was restored from its backup")
        assert tab.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        folder.set_aside()[0].unlink()
        expect(tab.notices).not_to_contain_text("damaged")
