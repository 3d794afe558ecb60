"""Says in a sentence or two what drove a song's estimate."""

import numpy as np

from frisson.eeg.samples import Mask
from frisson.picks.estimates import Basis
from frisson.picks.keys import Keys, artists_of, find
from frisson.picks.posterior import look_up

# What moves an estimate by less than this many stars is not worth a mention.
_NOTABLE = 0.1
# An album is named in place of its artist if its ratings lie this many stars beyond theirs.
_ALBUM_STANDS_OUT = 0.5


def reason(basis: Basis, song: Keys, album: Keys, artist: str) -> str:
    """The song's own rating or that it is unheard, then what moved its estimate most.

    `song` and `album` each hold one key.
    """
    places = find(basis.songs.keys, song)[1]
    place = int(places[0]) if len(places) else None
    rating = np.nan if place is None else float(basis.songs.ratings[place])
    # Each against the listener's mean, so that a shift of every song is no reason for this one.
    shifts = [
        float(look_up(basis.keys, song, album, means)[0][0] - means[0][0]) for means in basis.means
    ]
    by_ratings, by_endings, by_verdicts = np.diff(shifts, prepend=0).tolist()
    drivers = []
    if np.isnan(rating) and abs(by_ratings) >= _NOTABLE:
        drivers.append((abs(by_ratings), _of_ratings(basis, album, artist, by_ratings)))
    if abs(by_endings) >= _NOTABLE:
        drivers.append((abs(by_endings), _of_endings(basis, place, album, artist, by_endings)))
    if abs(by_verdicts) >= _NOTABLE:
        drivers.append((abs(by_verdicts), _of_verdicts(basis, place, artist, by_verdicts)))
    opening = f"You rated it {_stars(rating)}." if np.isfinite(rating) else ""
    sentences = ["Not heard yet." if place is None else opening]
    sentences += [text for _, text in sorted(drivers, reverse=True)]
    return " ".join([text for text in sentences if text][:2]) or "Heard, but not rated yet."


def _of_ratings(basis: Basis, album: Keys, artist: str, shift: float) -> str:
    """The artist's ratings, or the album's if they lie further the way that the song moved."""
    ratings, rated = basis.songs.ratings, np.isfinite(basis.songs.ratings)
    chosen, name, one = ratings[rated & _by_artist(basis, album)], artist, f"by {artist}"
    if not len(chosen):
        return ""
    on_album = (basis.keys[1] == album) & (album != artists_of(album))
    of_album = ratings[rated & on_album[basis.album_of]]
    if len(of_album) and (of_album.mean() - chosen.mean()) * np.sign(shift) >= _ALBUM_STANDS_OUT:
        chosen, name, one = of_album, "its album", "on its album"
    if len(chosen) == 1:
        return f"You gave {_stars(chosen[0])} to another song {one}."
    return f"You rate {name} {_stars(chosen.mean())} on average."


def _of_endings(basis: Basis, place: int | None, album: Keys, artist: str, shift: float) -> str:
    """The song's own endings if they point the way that it moved, or else its artist's."""
    if place is not None:
        kept, skipped = int(basis.songs.kept[place]), int(basis.songs.skipped[place])
        if shift > 0 and kept > skipped:
            return f"You let it play {_times(kept, kept + skipped)}."
        if shift < 0 and skipped:
            return f"You skipped it {_times(skipped, kept + skipped)}."
    songs = _by_artist(basis, album)
    kept, skipped = int(basis.songs.kept[songs].sum()), int(basis.songs.skipped[songs].sum())
    if shift > 0:
        return f"You let {artist} play {_times(kept, kept + skipped)}." if kept else ""
    return f"You skipped {artist} {_times(skipped, kept + skipped)}." if skipped else ""


def _of_verdicts(basis: Basis, place: int | None, artist: str, shift: float) -> str:
    """As `_of_endings`. It gives no figure, which could sway a rating."""
    is_own = place is not None and basis.verdict_signs[place] * shift > 0
    if not (is_own or artist):
        return ""
    subject = "it" if is_own else f"other songs by {artist}"
    return f"Your signal responded {'well' if shift > 0 else 'poorly'} to {subject}."


def _by_artist(basis: Basis, album: Keys) -> Mask:
    """The songs with feedback by this album's artist. None if no artist is named."""
    artist = artists_of(album)
    albums: Mask = (artists_of(basis.keys[1]) == artist) & (artist != 0)
    return albums[basis.album_of]


def _times(count: int, plays: int) -> str:
    times = {1: "once", 2: "twice"}.get(count, f"{count} times")
    return times if count == plays else f"{times} in {plays} plays"


def _stars(rating: float) -> str:
    return f"{round(float(rating), 1):g}"
