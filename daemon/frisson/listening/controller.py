"""Matches player reports to each second of EEG."""

import math
import time
from collections.abc import Awaitable, Callable

from frisson.changes import Changes, ListeningChanged, PlayerReported, ProfileChanged
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block
from frisson.errors import FrissonError
from frisson.listening.actions import Actions
from frisson.listening.endings import Place
from frisson.listening.learning import Learning
from frisson.listening.listeners import Listeners
from frisson.listening.measurer import Measurer
from frisson.listening.ongoing_play import OngoingPlay
from frisson.listening.policy import Debouncer, SkipPolicy
from frisson.listening.recent_plays import RecentPlays
from frisson.listening.recording_buffer import RecordingBuffer
from frisson.listening.rest import RestScheduler
from frisson.listening.status import ListeningStatusBuilder
from frisson.listening.thresholds import Thresholds
from frisson.listening.verdict import EventLiking
from frisson.messages import ListeningStatus, TrackName
from frisson.music.lateness import PROMPT, Lateness, lateness
from frisson.music.play import Ending, Play
from frisson.music.playback import PlaybackTracker, PlayerReport, PlayerState
from frisson.scoring.second import Conditions, ScoredSecond
from frisson.settings import Settings
from frisson.state.storage import Storage


class Controller:
    """Starts and ends plays, records silence as a baseline, and passes scores to the skip policy.

    For each second, call `conditions`, score the second under them, and pass it to `observe`.
    """

    def __init__(
        self,
        settings: Settings,
        listeners: Listeners,
        learning: Learning,
        actions: Actions,
        storage: Storage | None,
        changes: Changes,
        simulated: bool,
        bars_simulated: Callable[[], bool],
    ) -> None:
        self._listeners, self._learning, self._actions = listeners, learning, actions
        self._storage, self._changes = storage, changes
        overrides = Thresholds(settings.skip_below, settings.like_above)
        debouncer = Debouncer(settings.persistence, settings.cooldown)
        self._policy = SkipPolicy(listeners, learning, overrides, debouncer, bars_simulated)
        self._ongoing = OngoingPlay(listeners, learning, actions, self._policy, overrides)
        self._playback = PlaybackTracker(settings.not_music)
        self._rest, self._measurer = RestScheduler(), Measurer(storage, simulated)
        self._buffer = RecordingBuffer(storage, simulated) if storage else None
        self.recent = RecentPlays()
        self._status = ListeningStatusBuilder(
            listeners, learning, actions, self._policy, self.recent, storage, settings.quota_mb
        )
        # The tracker's numbers for the current track, and for one whose play was erased.
        self._track_number = self._erased_number = 0
        # Seconds of EEG since the player last reported. A replay's may outrun the clock.
        self._unconfirmed_s = 0
        # Whether what the listener hears has changed since the last second.
        self._onset = False
        changes.subscribe(PlayerReported, lambda change: self.follow_player(*change))
        changes.subscribe(ProfileChanged, self._follow_profile)

    @property
    def track(self) -> TrackName | None:
        return self._play.name if self._play else None

    @property
    def is_sealed(self) -> bool:
        """Whether the current score should be kept from the listener, who has yet to rate."""
        return self._learning.seals and not (self._play and self._play.rated)

    def meant_play(self, now: float) -> Play | None:
        """The play that a rating with no target is about, or None if that cannot be known."""
        self._note_sounding(now)
        return None if self._playback.state is PlayerState.UNKNOWN else self.recent.meant(now)

    def forget(self, play_id: str, now: float) -> None:
        """Let go of a play that is being erased. If it is under way, the rest is not followed."""
        if self._play and self._play.id == play_id:
            self._erased_number = self._track_number
            self.stop(now)
        self.recent.forget(play_id)
        self._actions.forget(play_id)

    def follow_player(self, report: PlayerReport, now: float) -> None:
        self._note_sounding(now)
        playback, number = self._playback, self._track_number
        if not playback.heeds(report):
            return
        before, place = playback.moment(now), self._place(now)
        quiet_s = max(now - playback.reported_at, self._unconfirmed_s)
        playback.update(report, now)
        late = lateness(before, playback.moment(now), report.position is not None, quiet_s)
        self._retract(place.play if place else None, late, now)
        self._unconfirmed_s = 0
        self._update_play(now, place, late)
        still_on = place and place.play is self._play and late.shown_s is None
        if place and still_on and (jump := place.sought_s(playback.position(now))):
            place.play.sought_s += jump
            self._measurer.interrupt()
        if (playback.state, self._track_number) != (before.state, number):
            # From silence to silence, a rest goes on.
            self._onset |= not (before.state.is_silent and playback.state.is_silent)
            self._changes.publish(ListeningChanged(now))

    def select_listener(self, name: str, now: float) -> Awaitable[bool]:
        """Change the listener. The result is whether that was saved."""
        if (name := self._listeners.resolve(name)) != self._listeners.current:
            # First, so that the play ends under the model and switches of the one who is leaving.
            self.stop(now)
            self.recent.clear()
        return self._listeners.select(name)

    def request_rest(self, seconds: int) -> None:
        if self._is_playing:
            raise FrissonError("a rest is taken in silence; pause the music first")
        self._rest.request(seconds)

    def baseline_lost(self) -> None:
        self._rest.restart()

    def before_rating(self, play: Play | None) -> None:
        """Call as a rating comes, with its play if that is recent, which is measured no more."""
        if play:
            play.rated = play.stored = True
            if play is self._sounding_play() and (track := self._playback.current):
                # Its signals are stored for good, before the player can vouch for these seconds.
                self._measurer.retract(play, min(math.ceil(track.lag_s), self._unconfirmed_s))
            self._finish_measuring(play, None)
        self._measurer.interrupt()
        if self._buffer:
            self._buffer.flush()

    def conditions(self) -> Conditions:
        """What the listener hears in the next second. Call it once for each."""
        state, play = self._playback.state, self._sounding_play()
        onset, self._onset = self._onset, False
        if onset:
            self._measurer.interrupt()
        return Conditions(
            music=play is not None or state is PlayerState.UNKNOWN,
            onset=onset,
            rest_s=self._rest.next_second(state, onset),
            wants_slow=play is not None and self._ongoing.wants_slow,
            learned=self._learning.model_for(self._measurer.sitting),
            position_s=self._playback.position(self._playback.reported_at),
        )

    def observe(self, second: Block, layout: Layout, scored: ScoredSecond, now: float) -> None:
        """Add a scored second to the play, act on it, and record it."""
        play, estimate = self._sounding_play(), scored.estimate
        self._rest.observe(scored)
        self._unconfirmed_s += 1
        if play:
            self._ongoing.add(play, scored)
        if scored.sums is not None:
            self._measurer.observe(play, scored, (self._listeners.current, layout), now)
        action = self._policy.decide(play, scored, self._playback.remaining(now))
        if action and play and estimate:
            margin = bounds.margin if (bounds := estimate.bounds) else None
            liking = EventLiking.of(estimate.model, estimate.liking, margin)
            self._actions.take(action, play, liking, self._playback.position(now), now)
        if (place := self._place(now)) and place.track.likes_early and place.is_near_end:
            self._ongoing.like_if_earned(place.play, place.position, now)
        if scored.worn:
            self._listeners.remember_layout(layout)
        unnamed = self._playback.state is PlayerState.UNKNOWN
        if self._buffer and self._listeners.is_on("record") and (scored.resting or play or unnamed):
            kind = "rest" if scored.resting else "track" if play else "unknown"
            self._buffer.add(second, layout, self._listeners.current, kind, play, scored.worn)
        elif self._buffer:
            self._buffer.pass_over()

    def tick(self, now: float) -> None:
        """Call about once a second, with or without a signal."""
        self._note_sounding(now)
        if overdue := self._playback.overdue(now):
            self.follow_player(overdue, now)
        self._listeners.poll(now)
        self._learning.poll()

    def stop(self, now: float) -> None:
        """End the play and the recording that are under way."""
        if self._play:
            self._end(self._play, None, now)
        self._stop_recording()

    def status(self) -> ListeningStatus:
        is_recording = bool(self._buffer and self._buffer.active)
        return self._status.build(self._playback.state, self.track, is_recording)

    @property
    def _play(self) -> Play | None:
        return self._ongoing.play

    @property
    def _is_playing(self) -> bool:
        return self._playback.state is PlayerState.PLAYING

    def _sounding_play(self) -> Play | None:
        return self._play if self._is_playing else None

    def _place(self, now: float) -> Place | None:
        play, track = self._sounding_play(), self._playback.current
        return Place(play, track, self._playback.position(now)) if play and track else None

    def _retract(self, play: Play | None, late: Lateness, now: float) -> None:
        """Give the seconds that a late report puts in doubt to no play, and to no rest."""
        if not (seconds := min(math.ceil(late.doubtful_s), self._unconfirmed_s)):
            return
        self._onset = True
        if self._buffer:
            self._buffer.retract(seconds)
        if play:
            play.sounded_at = now - (late.shown_s or 0)
            self._ongoing.retract(play, seconds)
            self._measurer.retract(play, seconds)

    def _note_sounding(self, now: float) -> None:
        if play := self._sounding_play():
            play.sounded_at = now

    def _follow_profile(self, change: ProfileChanged) -> None:
        if not self._listeners.is_on("learn"):
            self._measurer.drop()
        self._update_play(change.now)
        self._changes.publish(ListeningChanged(change.now))

    def _update_play(self, now: float, place: Place | None = None, late: Lateness = PROMPT) -> None:
        """Keep the play in step with the player and the listener."""
        current = self._playback.current
        number = current.number if current and current.music else 0
        if self._play and number != self._track_number:
            ending = self._play.ending = place.ending(current, late) if place else None
            unheard = place and ending is Ending.FINISHED and not place.was_heard
            self._end(self._play, None if unheard else ending, now)
        self._track_number = number
        if current and self._play:
            self._play.track = current.track
        elif current and number not in (0, self._erased_number) and self._is_playing:
            listener, joined_s = self._listeners.current, round(self._playback.position(now), 1)
            play = Play(listener, current.track, current.player, joined_s, started=time.time())
            play.began_at, play.sounded_at = now - (late.shown_s or 0), now
            self.recent.add(play)
            self._ongoing.begin(play)
        if not self._listeners.is_on("record"):
            self._stop_recording()

    def _finish_measuring(self, play: Play, ending: Ending | None) -> None:
        if play.auto_skipped:
            ending = Ending.AUTO_SKIPPED
        elif self._listeners.is_on("auto_skip") and not self._policy.not_acting:
            # With a low score, only a listener who is quicker than the model would leave an ending.
            ending = None
        self._measurer.finish(play, ending)

    def _end(self, play: Play, ending: Ending | None, now: float) -> None:
        self._ongoing.end(play, self._playback.position(now), now)
        if play.verdict is not None:
            self.recent.last_judged = play
        self._stop_recording()
        self._finish_measuring(play, ending)
        if self._storage:
            self._ongoing.save(play, self._storage)
        self._learning.play_ended()

    def _stop_recording(self) -> None:
        if self._buffer:
            self._buffer.stop()
