"""A player with a library, a queue for one pick, and stars, all in memory."""

from frisson.changes import PlayerReported
from frisson.errors import FrissonError
from frisson.messages import NotPicking
from frisson.music.playback import PlayerReport, PlayerState
from frisson.music.track import Track
from frisson.players.queues import Queued
from rigs.stepped_daemon import StandInPlayer

SONG_S = 200


def songs(artists=4, each=5):
    return [
        Track(f"{artist}/{song}.flac", f"Song {song}", f"Band {artist}", f"Album {artist}")
        for artist in range(artists)
        for song in range(each)
    ]


class StandInQueue(StandInPlayer):
    """It has no library, so its picks come from the history."""

    def __init__(self, name="queue"):
        super().__init__(name)
        self.pick = None

    def play(self, daemon, track):
        if self.pick == track:
            self.pick = None
        self.report(daemon, PlayerReport(self.name, PlayerState.PLAYING, track, 0, SONG_S))

    def report(self, daemon, report=None):
        change = PlayerReported(report or PlayerReport(self.name, None), daemon.now)
        daemon.do(lambda: daemon.changes.publish(change))

    async def keep_pick(self, choose):
        self.pick = self.pick or await choose(None)
        return Queued(self.pick, None if self.pick else NotPicking.NO_CANDIDATES)

    async def withdraw_pick(self):
        self.pick = None


class StandInLibrary(StandInQueue):
    """It counts its listings, and fails them while it `is_down`."""

    def __init__(self, tracks=None):
        super().__init__("library")
        self.tracks, self.stickers, self.playlists = tracks or songs(), {}, []
        self.library_version = self.stars_version = self.listings = 0
        self.is_down = False

    def rate_elsewhere(self, daemon, track, rating):
        self.stickers[track.id] = rating
        self.stars_version += 1
        self.report(daemon)

    async def library(self):
        self.listings += 1
        if self.is_down:
            raise FrissonError("the player is down")
        yield self.tracks

    async def store_picks(self, track_ids):
        self.playlists.append(list(track_ids))

    async def stars(self):
        yield list(self.stickers.items())

    async def set_stars(self, track_id, rating):
        self.stickers = {key: value for key, value in self.stickers.items() if key != track_id}
        self.stickers |= {track_id: rating} if rating else {}
        self.stars_version += 1
