"""A made-up library, and how much the simulated listener likes each song."""

from itertools import product
from typing import NamedTuple

import numpy as np

from frisson.music.rating import HIGHEST_RATING, LOWEST_RATING
from frisson.music.track import Track

_ALBUMS = {
    "The Paper Ferries": "Low Tide Timetable",
    "Moth Parliament": "Porch Light Sessions",
    "Glasshouse Static": "Condensation",
    "Slow Semaphore": "Flags at Dusk",
    "Velvet Abacus": "Carry the One",
    "Kettle & Comet": "Small Hours",
    "Orchard Radio Club": "Windfall",
    "Los Faros de Papel": "Marea Baja",
    "Tin Meridian": "Longitudes",
    "The Umbrella Census": "Scattered Showers",
}
_FIRST_WORDS = ("Amber", "Borrowed", "Northern", "Quiet", "Salt", "Winter", "Electric", "Last",
                "Hollow", "Sunday", "Copper", "Midnight")  # fmt: skip
_LAST_WORDS = ("Harbour", "Lanterns", "Orbit", "Weather", "Staircase", "Postcard", "Tramline",
               "Meadow", "Echoes", "Waltz")  # fmt: skip
_SHORTEST_S, _LONGEST_S = 50, 70
# The spread of liking between bands, and between one band's songs.
_BAND_SD, _SONG_SD = 0.8, 0.9


class Song(NamedTuple):
    """A track, its length, and the rating that the simulated listener would give it."""

    track: Track
    duration_s: int
    rating: int


def made_up_songs(random: np.random.Generator) -> list[Song]:
    titles = [" ".join(words) for words in product(_FIRST_WORDS, _LAST_WORDS)]
    random.shuffle(titles)
    bands, songs = list(_ALBUMS), []
    tastes = random.normal(3.2, _BAND_SD, len(bands))
    for number, title in enumerate(titles):
        band, taste = bands[number % len(bands)], tastes[number % len(bands)]
        rating = np.clip(random.normal(taste, _SONG_SD), LOWEST_RATING, HIGHEST_RATING)
        track = Track(f"simulated/{band}/{title}.flac", title, band, _ALBUMS[band])
        songs.append(Song(track, int(random.integers(_SHORTEST_S, _LONGEST_S)), round(rating)))
    return songs
