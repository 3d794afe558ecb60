"""The page in a real Chromium, which can look up no name and so reaches only loopback."""

import os
from contextlib import contextmanager
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from frisson.cli.link import page_link
from rigs import LOOPBACK, PATIENCE_S, program

SCREENS = {
    "phone": {"viewport": {"width": 375, "height": 667}, "is_mobile": True, "has_touch": True},
    "laptop": {"viewport": {"width": 1280, "height": 800}},
}
_AXE = Axe().axe_script

expect.set_options(timeout=1000 * PATIENCE_S)


@contextmanager
def chromium():
    flags = [f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {LOOPBACK}", "--no-proxy-server"]
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program("chromium"), args=flags) as browser,
    ):
        yield browser


class Tab:
    """A page in a new browser profile. On leaving, it must have had no error in its scripts."""

    def __init__(self, browser, screen="phone"):
        self._screen, self._errors = screen, []
        self.context = browser.new_context(**SCREENS[screen], reduced_motion="reduce")
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self._errors.append(str(error)))
        self.page.on("console", self._note_a_breach_of_policy)
        self.notices = self.page.locator("#notices")
        self.playing, self.before = self.page.locator("#playing"), self.page.locator("#before")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.context.close()
        assert not self._errors, self._errors

    def _note_a_breach_of_policy(self, message):
        if "Content Security Policy" in message.text:
            self._errors.append(message.text)

    def follow_link(self, daemon, first_visit=False):
        if not first_visit:
            self.context.add_init_script("location.host && localStorage.setItem('set-up', true)")
        self.page.goto(page_link(LOOPBACK, daemon.port, daemon.token))

    def press(self, name, within=None, role="button"):
        """With a finger on the phone, and with the mouse on the laptop."""
        control = (within or self.page).get_by_role(role, name=name)
        control.tap() if self._screen == "phone" else control.click()

    def open(self, screen):
        self.press(screen, self.page.get_by_role("navigation"), "link")
        expect(self.page).to_have_title(f"{screen} · Frisson")

    def rate(self, card, rating):
        self.press(f"{rating} of 5", card)

    def set_hidden(self, is_hidden):
        """What a page is told as its phone goes to sleep or wakes. Headless, it is never told."""
        self.page.evaluate(
            """(value) => {
              Object.defineProperty(document, "hidden", { value, configurable: true });
              document.dispatchEvent(new Event("visibilitychange"));
            }""",
            is_hidden,
        )

    def audit(self, name):
        """In both themes, axe-core finds no fault, and nothing is wider than the screen.

        With SCREENSHOTS set to a folder, each is also saved there.
        """
        if not self.page.evaluate("'axe' in window"):
            self.page.evaluate(_AXE)
        # A theme changes only the colours.
        for theme, rules in (("dark", {"runOnly": ["color-contrast"]}), ("light", {})):
            self.page.emulate_media(color_scheme=theme)
            if folder := os.environ.get("SCREENSHOTS"):
                self.page.screenshot(path=Path(folder) / f"{self._screen}-{name}-{theme}.png")
            found = self.page.evaluate(
                "async (options) => (await axe.run(options)).violations",
                {"resultTypes": ["violations"], **rules},
            )
            faults = [(fault["id"], node["html"]) for fault in found for node in fault["nodes"]]
            assert faults == [], f"{name}, {theme}"
        width = self.page.evaluate("document.documentElement.scrollWidth")
        assert width <= SCREENS[self._screen]["viewport"]["width"], name
