"""Decides when a run of scores becomes a like or a skip. No I/O; time is counted in scores."""

from collections.abc import Callable

from frisson.listening.learning import Learning
from frisson.listening.listeners import Listeners
from frisson.listening.thresholds import Thresholds, has_thresholds, score_thresholds
from frisson.messages import Action, LearningState, NotActing, Standing
from frisson.music.play import Play
from frisson.scoring.second import ScoredSecond

# A like or skip that has not been carried out after this long is dropped.
EXPIRY_S = 5.0
# So near its end, a skip could cross with the track's own change.
_TOO_LATE_S = EXPIRY_S + 1


class Debouncer:
    """Passes an action once it has been proposed for enough clean seconds in a row."""

    def __init__(self, persistence_s: int, cooldown_s: int) -> None:
        self._persistence_s = persistence_s
        self._cooldown_s = cooldown_s
        self._proposed: Action | None = None
        self._run_s = self._cooling_s = 0

    def push(self, proposed: Action | None, clean: bool) -> Action | None:
        """Call each second. A blink neither counts towards a run nor breaks it."""
        self._cooling_s = max(0, self._cooling_s - 1)
        if proposed is not self._proposed:
            self._proposed, self._run_s = proposed, 0
        self._run_s += clean
        if not clean or self._run_s < self._persistence_s:
            return None
        return None if proposed is Action.SKIP and self._cooling_s else proposed

    def start_cooldown(self) -> None:
        self._cooling_s = self._cooldown_s

    def end_run(self) -> None:
        self._proposed, self._run_s = None, 0


class SkipPolicy:
    """The rules for a like or a skip: a trusted model, a lasting score, and no objection."""

    def __init__(
        self,
        listeners: Listeners,
        learning: Learning,
        overrides: Thresholds,
        debouncer: Debouncer,
        bars_simulated: Callable[[], bool],
    ) -> None:
        self._listeners, self._learning = listeners, learning
        self._overrides, self._debouncer = overrides, debouncer
        self._bars_simulated = bars_simulated
        self._play: Play | None = None
        # Why the latest score had no thresholds.
        self._score_obstacle: NotActing | None = None

    @property
    def not_acting(self) -> NotActing | None:
        """Why there can be no like or skip at present."""
        return self._model_obstacle() or self._score_obstacle

    def allows(self, action: Action, play: Play) -> bool:
        """Each play gets one action, and none that the listener has objected to for its song."""
        if self._model_obstacle() or play.action:
            return False
        return action is not self._listeners.summary.forbidden.get(play.track.song)

    def decide(
        self, play: Play | None, scored: ScoredSecond, remaining_s: float | None
    ) -> Action | None:
        """Call each second, with the play that is sounding and how much of it is left."""
        if play is not self._play:
            self._play = play
            self._debouncer.end_run()
        estimate = scored.estimate
        thresholds = score_thresholds(estimate, self._overrides)
        self._score_obstacle = None
        if estimate and not any(thresholds):
            self._score_obstacle = (
                NotActing.MISSING_SENSORS if estimate.lacks_sensors else NotActing.NO_THRESHOLDS
            )
        proposed = thresholds.action_for(estimate.liking) if estimate and estimate.liking else None
        allowed = proposed and play and self.allows(proposed, play)
        action = self._debouncer.push(proposed if allowed else None, scored.clean)
        if action is Action.SKIP:
            if remaining_s is not None and remaining_s < _TOO_LATE_S:
                return None
            self._debouncer.start_cooldown()
        return action

    def _model_obstacle(self) -> NotActing | None:
        """Why the model may not act, whichever sensors work."""
        bundle, record = self._listeners.bundle, self._listeners.summary.track_record
        if bundle is None and not self._listeners.is_on("learn"):
            return NotActing.NO_MODEL
        model = bundle.manifest if bundle else self._learning.model
        if not (model and model.validated):
            return NotActing.NOT_VALIDATED
        if model.simulated and self._bars_simulated():
            return NotActing.SIMULATED
        if bundle is None:
            return None
        failed_test = self._learning.bundle_state == LearningState.NOT_FOUND
        if failed_test or (record and record["standing"] is Standing.FAILING):
            return NotActing.FAILING
        return None if has_thresholds(bundle.manifest, self._overrides) else NotActing.NO_THRESHOLDS
