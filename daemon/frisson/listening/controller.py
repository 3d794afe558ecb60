"""Matches player reports to each second of EEG."""

import time
from collections.abc import Awaitable

from frisson.changes import Changes, ListeningChanged, PlayerReported, ProfileChanged
from frisson.eeg.layout import Layout
from frisson.eeg.samples import Block
from frisson.errors import FrissonError
from frisson.learning.model import LEARNER
from frisson.listening.actions import Actions
from frisson.listening.endings import Place
from frisson.listening.learning import Learning
from frisson.listening.listeners import Listeners
from frisson.listening.measurer import Measurer
from frisson.listening.policy import Debouncer, SkipPolicy
from frisson.listening.recent_plays import RecentPlays
from frisson.listening.recording_buffer import RecordingBuffer
from frisson.listening.rest import RestScheduler
from frisson.listening.thresholds import Thresholds
from frisson.listening.verdict import EventLiking, RunningVerdict
from frisson.messages import Action, LastVerdict, ListeningStatus, RecordingStatus, TrackName
from frisson.music.play import Ending, Play
from frisson.music.playback import PlaybackTracker, PlayerReport, PlayerState
from frisson.process.tasks import in_background
from frisson.scoring.second import Conditions, ScoredSecond
from frisson.settings import Settings
from frisson.state.database import Database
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
    ) -> None:
        self._listeners, self._learning, self._actions = listeners, learning, actions
        self._storage, self._changes = storage, changes
        self._quota_mb = settings.quota_mb
        self._overrides = Thresholds(settings.skip_below, settings.like_above)
        debouncer = Debouncer(settings.persistence, settings.cooldown)
        self._policy = SkipPolicy(listeners, learning, self._overrides, debouncer)
        self._playback = PlaybackTracker(settings.not_music)
        self._rest, self._measurer = RestScheduler(), Measurer(storage, simulated)
        self._buffer = RecordingBuffer(storage, simulated) if storage else None
        self.recent = RecentPlays()
        # The play under way, the tracker's number for its track, and its verdict so far.
        self._play: Play | None = None
        self._track_number = self._erased_number = 0
        self._verdict = RunningVerdict(self._overrides)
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
        playback = self._playback
        state, number = playback.state, self._track_number
        play, track = self._sounding_play(), playback.current
        place = Place(play, track, playback.position(now)) if play and track else None
        playback.update(report, now)
        self._update_play(now, place)
        if place and place.play is self._play and (jump := place.sought_s(playback.position(now))):
            place.play.sought_s += jump
            self._measurer.interrupt()
        if (playback.state, self._track_number) != (state, number):
            # From silence to silence, a rest goes on.
            self._onset |= not (state.is_silent and playback.state.is_silent)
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
            wants_slow=play is not None and self._verdict.wants_slow(play.heard_s),
            learned=self._learning.model_for(self._measurer.sitting),
        )

    def observe(self, second: Block, layout: Layout, scored: ScoredSecond, now: float) -> None:
        """Add a scored second to the play, act on it, and record it."""
        play, estimate = self._sounding_play(), scored.estimate
        self._rest.observe(scored)
        if play and scored.worn:
            self._add_to_play(play, scored)
        if scored.sums is not None:
            self._measurer.observe(play, scored, (self._listeners.current, layout), now)
        action = self._policy.decide(play, scored, self._playback.remaining(now))
        if action and play and estimate:
            margin = bounds.margin if (bounds := estimate.bounds) else None
            liking = EventLiking.of(estimate.model, estimate.liking, margin)
            self._actions.take(action, play, liking, self._playback.position(now), now)
        if scored.worn:
            self._listeners.remember_layout(layout)
        if self._buffer and self._listeners.is_on("record"):
            if scored.resting or play or self._playback.state is PlayerState.UNKNOWN:
                kind = "rest" if scored.resting else "track" if play else "unknown"
                self._buffer.add(second, layout, self._listeners.current, kind, play, scored.worn)
            else:
                self._buffer.stop()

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
        listeners, storage = self._listeners, self._storage
        summary, on = listeners.summary, listeners.is_on("record")
        last, last_verdict = self.recent.last_judged, None
        if last and last.verdict is not None and (last.rated or not self._learning.seals):
            last_verdict = LastVerdict(
                track=last.name, liking=last.verdict, validated=last.validated
            )
        return ListeningStatus(
            listener=listeners.current,
            listeners=listeners.names,
            player=self._playback.state,
            player_problem=self._actions.player_problem,
            track=self.track,
            last_verdict=last_verdict,
            last_rating=self.recent.last_rating,
            recording=RecordingStatus(
                on=on,
                active=bool(self._buffer and self._buffer.active),
                problem=(storage.recording_problem if storage and on else None) or summary.problem,
                used_mb=storage.used_mb if storage else 0,
                quota_mb=self._quota_mb,
            ),
            rated_tracks=summary.rated_tracks,
            trainable_tracks=summary.trainable_tracks,
            auto_skip=listeners.is_on("auto_skip"),
            not_acting=self._policy.not_acting,
            model_problem=listeners.model_problem,
            track_record=summary.track_record,
            learn=listeners.is_on("learn"),
            learning=self._learning.status,
        )

    @property
    def _is_playing(self) -> bool:
        return self._playback.state is PlayerState.PLAYING

    def _sounding_play(self) -> Play | None:
        return self._play if self._is_playing else None

    def _note_sounding(self, now: float) -> None:
        if play := self._sounding_play():
            play.sounded_at = now

    def _follow_profile(self, change: ProfileChanged) -> None:
        if not self._listeners.is_on("learn"):
            self._measurer.drop()
        self._update_play(change.now)
        self._changes.publish(ListeningChanged(change.now))

    def _update_play(self, now: float, place: Place | None = None) -> None:
        """Keep the play in step with the player and the listener."""
        current = self._playback.current
        number = current.number if current and current.music else 0
        if self._play and number != self._track_number:
            ending = self._play.ending = place.ending(current) if place else None
            unheard = place and ending is Ending.FINISHED and not place.was_heard
            self._end(self._play, None if unheard else ending, now)
        self._track_number = number
        if current and self._play:
            self._play.track = current.track
        elif current and number not in (0, self._erased_number) and self._is_playing:
            listener, joined_s = self._listeners.current, round(self._playback.position(now), 1)
            self._play = Play(
                listener, current.track, current.player, joined_s, started=time.time()
            )
            self._play.began_at = self._play.sounded_at = now
            self._verdict = RunningVerdict(self._overrides)
            self.recent.add(self._play)
            self._learning.play_began(self._play.id)
        if not self._listeners.is_on("record"):
            self._stop_recording()

    def _add_to_play(self, play: Play, scored: ScoredSecond) -> None:
        estimate = scored.estimate
        model = scored.bundle or (None if scored.sums is None else LEARNER)
        if model != play.model:
            self._verdict = RunningVerdict(self._overrides)
        self._verdict.add(estimate, scored.slow_liking)
        play.add_second(estimate.liking if estimate else None, self._verdict.liking, model)
        play.validated = self._verdict.validated

    def _finish_measuring(self, play: Play, ending: Ending | None) -> None:
        if play.auto_skipped:
            ending = Ending.AUTO_SKIPPED
        elif self._listeners.is_on("auto_skip") and not self._policy.not_acting:
            # With a low score, only a listener who is quicker than the model would leave an ending.
            ending = None
        self._measurer.finish(play, ending)

    def _end(self, play: Play, ending: Ending | None, now: float) -> None:
        self._play, bundle, learned = None, self._listeners.bundle, self._learning.model
        verdict, liked = EventLiking(), False
        if bundle and bundle.id == play.model:
            verdict, liked = self._verdict.final(bundle.manifest, bundle.manifest.slow)
        elif learned and play.model == LEARNER:
            verdict, liked = self._verdict.final(learned, None)
        self._actions.announce_verdict(play, verdict, self._learning.seals and not play.rated)
        if liked and self._policy.allows(Action.LIKE, play):
            self._actions.take(Action.LIKE, play, verdict, self._playback.position(now), now)
        if play.verdict is not None:
            self.recent.last_judged = play
        play.ending = Ending.AUTO_SKIPPED if play.auto_skipped else play.ending
        play.validated = verdict.validated
        learns, picks = self._listeners.is_on("learn"), self._listeners.is_on("pick_next")
        with_scores = learns or self._listeners.is_on("record")

        def save(database: Database) -> None:
            database.save_play(play)
            if with_scores:
                database.save_scores(play)
            if learns or picks:
                database.save_outcome(play)

        self._stop_recording()
        self._finish_measuring(play, ending)
        play.stored |= picks
        if play.stored and self._storage:
            in_background(self._storage.transact(play.listener, save))
        self._learning.play_ended()

    def _stop_recording(self) -> None:
        if self._buffer:
            self._buffer.stop()
