"""The part of `status` that is about the listener and the music."""

from frisson.listening.actions import Actions
from frisson.listening.learning import Learning
from frisson.listening.listeners import Listeners
from frisson.listening.policy import SkipPolicy
from frisson.listening.recent_plays import RecentPlays
from frisson.messages import LastVerdict, ListeningStatus, RecordingStatus, TrackName
from frisson.music.playback import PlayerState
from frisson.state.storage import Storage


class ListeningStatusBuilder:
    """Gathers the status from the parts that the controller works with."""

    def __init__(
        self,
        listeners: Listeners,
        learning: Learning,
        actions: Actions,
        policy: SkipPolicy,
        recent: RecentPlays,
        storage: Storage | None,
        quota_mb: int,
    ) -> None:
        self._listeners, self._learning, self._actions = listeners, learning, actions
        self._policy, self._recent = policy, recent
        self._storage, self._quota_mb = storage, quota_mb

    def build(
        self, player: PlayerState, track: TrackName | None, is_recording: bool
    ) -> ListeningStatus:
        listeners, storage = self._listeners, self._storage
        summary, on = listeners.summary, listeners.is_on("record")
        problems = storage.recording_problem if storage and on else None, summary.problem
        return ListeningStatus(
            listener=listeners.current,
            listeners=listeners.names,
            player=player,
            player_problem=self._actions.player_problem,
            track=track,
            last_verdict=self._last_verdict(),
            last_rating=self._recent.last_rating,
            recording=RecordingStatus(
                on=on,
                active=is_recording,
                problem=". Also, ".join(filter(None, problems)) or None,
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

    def _last_verdict(self) -> LastVerdict | None:
        last = self._recent.last_judged
        if last and last.verdict is not None and (last.rated or not self._learning.seals):
            return LastVerdict(track=last.name, liking=last.verdict, validated=last.validated)
        return None
