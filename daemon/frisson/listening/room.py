"""Joins what is playing to what is heard: plays begin and end here, and silence becomes a rest."""

from collections import deque
from collections.abc import Awaitable, Callable

from frisson.eeg.samples import Block
from frisson.errors import FrissonError
from frisson.listening.actor import Actor
from frisson.listening.household import Household
from frisson.listening.tape import Tape
from frisson.messages import Event, Listening, RecordingStatus, Score, Verdict
from frisson.music.play import Play
from frisson.music.playback import Report, State, Tracker
from frisson.process.tasks import in_background
from frisson.scoring.scorer import Scorer
from frisson.settings import Settings
from frisson.state.database import Database
from frisson.state.recorder import MB

SILENT_REST_S = 60
# The gap between two tracks is no rest, and the sound takes a moment to die away.
_SILENCE_SETTLES_S = 3
# Once the headset has been off for this long, the last rest no longer fits how it sits.
_RESEATED_S = 10
_SLOW_EVERY_S = 5
_REMEMBERED_PLAYS = 20


class Room:
    def __init__(
        self,
        settings: Settings,
        household: Household,
        publish: Callable[[Event], None],
        simulated: bool,
    ) -> None:
        self.household, self._quota_mb = household, settings.quota_mb
        self._tracker = Tracker(settings.not_music)
        self.actor = Actor(settings, household, self._tracker, publish, simulated)
        recorder = household.recorder
        self._tape = Tape(recorder, household.disk, simulated) if recorder else None
        # The latest last. With recording off, this is all that is kept of them.
        self.plays: deque[Play] = deque(maxlen=_REMEMBERED_PLAYS)
        self.play: Play | None = None
        self.on_news: Callable[[float], None] = lambda now: None
        self._number = 0
        self._verdict: Verdict | None = None
        # Whether what the listener hears has changed since the last second.
        self._changed = False
        self._rest_wanted_s = self._silent_s = self._absent_s = 0

    def report(self, report: Report, now: float) -> None:
        tracker, before = self._tracker, (self._tracker.state, self._number)
        tracker.update(report, now)
        self.follow(now)
        if (tracker.state, self._number) != before:
            # From silence to silence, a rest goes on.
            self._changed |= not (_is_silent(before[0]) and _is_silent(tracker.state))
            self.on_news(now)

    def follow(self, now: float) -> None:
        """Keep the play in step with the player and the listener."""
        playing, listener = self._tracker.playing, self.household.listener
        number = playing.number if playing and playing.music else 0
        if self.play and number != self._number:
            self._end(self.play, now)
        self._number = number
        if playing and self.play:
            self.play.track = playing.track
        elif playing and number and self._tracker.state is State.PLAYING:
            joined_s = round(self._tracker.position(now), 1)
            self.play = Play(listener, playing.track, playing.player, joined_s)
            self.plays.append(self.play)
        if self._tape and not self.household.choices.is_on("record"):
            self._tape.stop()

    def _end(self, play: Play, now: float) -> None:
        self.play, household = None, self.household
        self.actor.ended(play, now)
        if play.verdict is not None:
            self._verdict = Verdict(track=play.name, liking=play.verdict)
        with_scores = household.choices.is_on("record")

        def save(log: Database) -> None:
            log.save_play(play)
            if with_scores:
                log.save_scores(play)

        if self._tape:
            self._tape.stop()
        if play.logged:
            in_background(household.in_log(play.listener, save))

    def choose(self, listener: str, now: float) -> Awaitable[bool]:
        household = self.household
        if (listener := household.admitted(listener)) != household.listener:
            # Under the model and the switches of the listener who is leaving.
            self.close(now)
            self.plays.clear()
            self._verdict = None
        return household.choose(listener)

    def flush(self) -> None:
        if self._tape:
            self._tape.flush()

    def rest(self, seconds: int) -> None:
        if self._tracker.state is State.PLAYING:
            raise FrissonError("a rest is taken in silence; pause the music first")
        self._rest_wanted_s = seconds

    def hear(self, second: Block, scorer: Scorer, now: float) -> Score:
        state = self._tracker.state
        play = self.play if state is State.PLAYING else None
        self._prepare(scorer, state)
        score = scorer.score(second, music=play is not None or state is State.UNKNOWN)
        worn, estimate, household = scorer.worn, scorer.estimate, self.household
        self._absent_s = 0 if worn else self._absent_s + 1
        if play and worn:
            slow = None if play.heard_s % _SLOW_EVERY_S and play.slow.count else scorer.slow()
            like_above = self.actor.like_above(estimate)
            play.hear(household.bundle.id if household.bundle else None, estimate, like_above, slow)
        self.actor.second(play, estimate, scorer.clean, now)
        if worn:
            household.note_headset(scorer.layout)
        if self._tape and household.choices.is_on("record"):
            if scorer.resting or play or state is State.UNKNOWN:
                kind = "rest" if scorer.resting else "track" if play else "unknown"
                self._tape.add(second, scorer.layout, household.listener, kind, play, worn)
            else:
                self._tape.stop()
        return score

    def _prepare(self, scorer: Scorer, state: State) -> None:
        if self._changed:
            self._changed = False
            scorer.begin_anew()
            if not _is_silent(state):
                scorer.rest_left_s = 0
        if not _is_silent(state) or self._absent_s >= _RESEATED_S:
            self._silent_s = 0
        elif scorer.clean or self._silent_s >= _SILENCE_SETTLES_S:
            self._silent_s += 1
            if self._silent_s == _SILENCE_SETTLES_S and not scorer.resting:
                scorer.rest_left_s = SILENT_REST_S
        if self._rest_wanted_s and state is not State.PLAYING:
            scorer.rest_left_s = self._rest_wanted_s
        self._rest_wanted_s = 0

    def tick(self, now: float) -> None:
        """About once a second, with or without a signal."""
        if overdue := self._tracker.overdue(now):
            self.report(overdue, now)
        self.household.poll(now)

    def new_scorer(self) -> None:
        """It has no baseline, so a silence under way should give it one."""
        self._silent_s = 0

    def status(self) -> Listening:
        household, tape = self.household, self._tape
        found, recorder = household.found, household.recorder
        on = household.choices.is_on("record")
        problems = (player.problem for player in self.actor.players.values())
        return Listening(
            listener=found.listener,
            listeners=found.listeners,
            player=self._tracker.state,
            player_problem=next(filter(None, problems), None),
            track=self.play.name if self.play else None,
            last_verdict=self._verdict,
            recording=RecordingStatus(
                on=on,
                active=bool(tape and tape.rolling),
                problem=(tape.problem if tape and on else None) or found.summary.problem,
                used_mb=round(recorder.used_bytes / MB) if recorder else 0,
                quota_mb=self._quota_mb,
            ),
            rated_tracks=found.summary.rated_tracks,
            trainable_tracks=found.summary.trainable_tracks,
            auto_skip=household.choices.is_on("auto_skip"),
            not_acting=self.actor.not_acting,
            model_problem=found.model_problem,
            track_record=found.summary.record,
        )

    def close(self, now: float) -> None:
        if self.play:
            self._end(self.play, now)
        if self._tape:
            self._tape.stop()


def _is_silent(state: State) -> bool:
    return state in (State.PAUSED, State.STOPPED)
