"""The play that is under way: what each second adds to it, and what happens when it ends."""

from collections import deque

from frisson.learning.model import LEARNER
from frisson.listening.actions import Actions
from frisson.listening.learning import Learning
from frisson.listening.listeners import Listeners
from frisson.listening.policy import SkipPolicy
from frisson.listening.thresholds import Thresholds
from frisson.listening.verdict import EventLiking, RunningVerdict
from frisson.messages import Action
from frisson.music.lateness import LONGEST_LAG_S
from frisson.music.play import Ending, Play
from frisson.process.tasks import in_background
from frisson.scoring.second import ScoredSecond
from frisson.state.database import Database
from frisson.state.storage import Storage


class OngoingPlay:
    """Keeps the scores and verdict of one play at a time, and acts on that verdict."""

    def __init__(
        self,
        listeners: Listeners,
        learning: Learning,
        actions: Actions,
        policy: SkipPolicy,
        overrides: Thresholds,
    ) -> None:
        self._listeners, self._learning, self._actions = listeners, learning, actions
        self._policy, self._overrides = policy, overrides
        self.play: Play | None = None
        self._verdict = RunningVerdict(overrides)
        # For each of its latest seconds, whether that was added to the play.
        self._worn: deque[bool] = deque(maxlen=LONGEST_LAG_S)

    @property
    def wants_slow(self) -> bool:
        return self.play is not None and self._verdict.wants_slow(self.play.heard_s)

    def begin(self, play: Play) -> None:
        self.play, self._verdict = play, RunningVerdict(self._overrides)
        self._worn.clear()
        self._learning.play_began(play.id)

    def add(self, play: Play, scored: ScoredSecond) -> None:
        """Take a second in which the play sounded. It counts only if the headset was worn."""
        self._worn.append(scored.worn)
        if not scored.worn:
            return
        estimate = scored.estimate
        model = scored.bundle or (None if scored.sums is None else LEARNER)
        if model != play.model:
            self._verdict = RunningVerdict(self._overrides)
        self._verdict.add(estimate, scored.slow_liking)
        play.add_second(estimate.liking if estimate else None, self._verdict.liking, model)
        play.validated = self._verdict.validated

    def retract(self, play: Play, seconds: int) -> None:
        """Take back the last seconds, as if the play had not sounded in them."""
        heard_s = sum(self._worn.pop() for _ in range(min(seconds, len(self._worn))))
        self._verdict.retract(heard_s)
        play.retract(heard_s, self._verdict.liking)
        play.validated = self._verdict.validated

    def like_if_earned(self, play: Play, position: float, now: float) -> None:
        verdict, liked = self._final_verdict(play)
        if liked and self._policy.allows(Action.LIKE, play):
            self._actions.take(Action.LIKE, play, verdict, position, now)

    def end(self, play: Play, position: float, now: float) -> None:
        """Announce its verdict, and the like that this may earn."""
        self.play, (verdict, _) = None, self._final_verdict(play)
        self._actions.announce_verdict(play, verdict, self._learning.seals and not play.rated)
        self.like_if_earned(play, position, now)
        play.ending = Ending.AUTO_SKIPPED if play.auto_skipped else play.ending
        play.validated = verdict.validated

    def save(self, play: Play, storage: Storage) -> None:
        """Store as much of a play that has ended as the listener's switches allow."""
        learns, picks = self._listeners.is_on("learn"), self._listeners.is_on("pick_next")
        with_scores = learns or self._listeners.is_on("record")

        def save(database: Database) -> None:
            database.save_play(play)
            if with_scores:
                database.save_scores(play)
            if learns or picks:
                database.save_outcome(play)

        play.stored |= picks
        if play.stored:
            in_background(storage.transact(play.listener, save))

    def _final_verdict(self, play: Play) -> tuple[EventLiking, bool]:
        bundle, learned = self._listeners.bundle, self._learning.model
        if bundle and bundle.id == play.model:
            return self._verdict.final(bundle.manifest, bundle.manifest.slow)
        if learned and play.model == LEARNER:
            return self._verdict.final(learned, None)
        return EventLiking(), False
