"""Says in a sentence or two what drove a song's estimate."""

import numpy as np

from frisson.eeg.samples import Mask
from frisson.picks.estimates import Basis
from frisson.picks.keys import Keys, artists_of, find
from frisson.picks.posterior import look_up

# What moves an estimate by less than this many stars is not worth a mention.
_NOTABLE = 0.1


def reason(basis: Basis, song: Keys, album: Keys, artist_name: str) -> str:
    """`song` and `album` each hold one key."""
    places = find(basis.songs.keys, song)[1]
    place = int(places[0]) if len(places) else None
    # Each against the listener's mean, so that a shift of every song is no reason for this one.
    by_ratings, with_endings, with_verdicts = (
        float(look_up(basis.keys, posterior, song, album)[0][0]) - posterior.mean
        for posterior in basis.posteriors
    )
    by_endings, by_verdicts = with_endings - by_ratings, with_verdicts - with_endings
    drivers: list[tuple[float, str]] = []
    opening = ""
    if place is None:
        opening = "Not heard yet."
    elif np.isfinite(rating := basis.songs.ratings[place]):
        opening = f"You rated it {_stars(rating)}."
    if (place is None or not opening) and abs(by_ratings) >= _NOTABLE:
        drivers.append((by_ratings, _of_ratings(basis, album, artist_name, by_ratings)))
    if abs(by_endings) >= _NOTABLE:
        drivers.append((by_endings, _of_endings(basis, place, artist_name, by_endings)))
    if abs(by_verdicts) >= _NOTABLE:
        subject = "it" if place is not None else f"other songs by {artist_name}"
        response = "well" if by_verdicts > 0 else "poorly"
        drivers.append((by_verdicts, f"Your signal responded {response} to {subject}."))
    drivers.sort(key=lambda driver: -abs(driver[0]))
    sentences = [text for text in (opening, *(text for _, text in drivers)) if text]
    return " ".join(sentences[:2]) or "Heard, but not rated yet."


def _of_ratings(basis: Basis, album: Keys, artist_name: str, shift: float) -> str:
    """The artist's ratings or the album's, whichever lie further the way that the song moved."""
    artist, rated = artists_of(album), np.isfinite(basis.songs.ratings)
    of_artist = _mean_rating(basis, rated & (artists_of(basis.albums) == artist))
    of_album = _mean_rating(basis, rated & (basis.albums == album) & (album != artist))
    if of_artist is None:
        return ""
    if of_album and (of_album[0] - of_artist[0]) * np.sign(shift) >= 0.5:
        (mean, songs), name, one = of_album, "its album", "another song on its album"
    else:
        (mean, songs), name, one = of_artist, artist_name, f"another song by {artist_name}"
    if songs == 1:
        return f"You rated {one} {_stars(mean)}."
    return f"You rate {name} {_stars(mean)} on average."


def _mean_rating(basis: Basis, songs: Mask) -> tuple[float, int] | None:
    ratings = basis.songs.ratings[songs]
    return (float(ratings.sum()) / len(ratings), len(ratings)) if len(ratings) else None


def _of_endings(basis: Basis, place: int | None, artist_name: str, shift: float) -> str:
    if place is not None:
        kept, skipped = int(basis.songs.kept[place]), int(basis.songs.skipped[place])
        if shift > 0 and kept > skipped:
            return f"You let it play {_times(kept, kept + skipped)}."
        if shift < 0 and skipped:
            return f"You skipped it {_times(skipped, kept + skipped)}."
    if not artist_name:
        return ""
    return f"You skip {artist_name} {'less' if shift > 0 else 'more'} than you might."


def _times(count: int, plays: int) -> str:
    times = {1: "once", 2: "twice"}.get(count, f"{count} times")
    return times if count == plays else f"{times} in {plays} plays"


def _stars(rating: float) -> str:
    return f"{round(float(rating), 1):g}"
