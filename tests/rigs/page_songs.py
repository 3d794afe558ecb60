"""The songs that the page's tests play, and the ratings that a daemon holds of them."""

from rigs import wait_until

MARKUP = "<img src=x onerror=alert(1)> & <b>bold</b>"
SONGS = {
    "Harbour Lights": "The Tides",
    "Zoë’s Waltz": "Quartet No. 9",  # noqa: RUF001
    MARKUP: "W" * 120,
    "Slow Train": "The Signals",
}
FIRST, SECOND, *_ = SONGS


def ratings(daemon):
    plays = daemon.client.get("/api/plays")["plays"]
    return {play["title"]: play["rating"] for play in plays if play["rating"]}


def wait_for_ratings(daemon, expected):
    wait_until(lambda: ratings(daemon) == expected, f"the ratings {expected}")
