"""Who is listening, with which model and switches, kept in step with the state folder."""

import asyncio
from collections.abc import Awaitable, Callable

from frisson.bundle import Bundle, load_bundle
from frisson.changes import Changes, ProfileChanged
from frisson.eeg.layout import Layout
from frisson.music.listener import DEFAULT_LISTENER
from frisson.process.tasks import in_background
from frisson.settings import Settings
from frisson.state.folder import check_room_for_another
from frisson.state.preferences import Preferences, Switch
from frisson.state.profile import Profile
from frisson.state.storage import Storage, require_storage
from frisson.state.summary import RatingSummary

# How often to check whether a command has installed a model, or changed the database.
_POLL_S = 2.0


class Listeners:
    """The known listeners, and the current one's profile and switches.

    It publishes `ProfileChanged` whenever any of these may have changed.
    """

    def __init__(
        self,
        settings: Settings,
        storage: Storage | None,
        changes: Changes,
        clock: Callable[[], float],
        layout: Layout | None,
    ) -> None:
        """The layout is the source's, if that is known before it streams."""
        self._storage, self._changes, self._clock, self._layout = storage, changes, clock, layout
        # The `model` setting is one listener's: a personal model says nothing about anyone else.
        self._configured_owner = settings.listener or DEFAULT_LISTENER
        self._configured_bundle = load_bundle(settings.model) if settings.model else None
        self._refreshing, self._next_poll = False, 0.0
        self._preferences = storage.load_preferences(settings) if storage else Preferences()
        if storage is None:
            self._preferences.follow(settings)
        self._profile = self._unread_profile(self._preferences.listener, [])
        if storage:
            self._profile = storage.read_profile(*self._profile_inputs())

    @property
    def current(self) -> str:
        return self._profile.listener

    @property
    def names(self) -> list[str]:
        return self._profile.listeners

    @property
    def bundle(self) -> Bundle | None:
        return self._profile.bundle

    @property
    def summary(self) -> RatingSummary:
        return self._profile.summary

    @property
    def model_problem(self) -> str | None:
        return self._profile.model_problem

    def is_on(self, switch: Switch) -> bool:
        return self._preferences.is_on(switch)

    def resolve(self, name: str) -> str:
        """A known listener's name as it was first spelt, or a new one if there is room for it."""
        name = next((known for known in self.names if known.casefold() == name.casefold()), name)
        if name not in self.names:
            check_room_for_another(len(self.names))
        return name

    def select(self, name: str) -> Awaitable[bool]:
        """Make a resolved name the current listener. The result is whether that was saved."""
        if name != self.current:
            # At once, so that not one score comes from the last listener's model.
            self._preferences.listener = name
            self._profile = self._unread_profile(name, self.names)
        return self._save()

    def switch(self, switch: Switch, on: bool) -> Awaitable[bool]:
        """Set one of the current listener's switches. The result is whether that was saved."""
        if switch != "auto_skip" and on:
            require_storage(self._storage)
        self._preferences.set(switch, on)
        return self._save()

    def remember_layout(self, layout: Layout) -> None:
        """Note the headset that is being worn, for checking models against."""
        if self._storage and layout != self._preferences.layout:
            self._preferences.layout = layout
            in_background(self._save())
            in_background(self.refresh())

    def poll(self, now: float) -> None:
        """Start any backup that is due, and a refresh if the state folder has changed."""
        if self._storage and now >= self._next_poll and not self._refreshing:
            self._storage.keep_backed_up()
            self._next_poll = now + _POLL_S
            if self._profile.is_stale():
                self._refreshing = True
                in_background(self.refresh())

    async def refresh(self) -> None:
        """Read the current listener's profile again, on the disk thread."""
        if self._storage is None:
            return
        try:
            profile = await self._storage.reread_profile(*self._profile_inputs())
        finally:
            self._refreshing = False
        if profile.listener.casefold() != self.current.casefold():
            return
        if self.bundle and profile.bundle and profile.bundle.id == self.bundle.id:
            profile = profile._replace(bundle=self.bundle)  # the same model keeps its scorer
        self._profile = profile
        if self._preferences.forget_all_but(profile.listeners):
            in_background(self._save())
        self._changes.publish(ProfileChanged(self._clock()))

    def _save(self) -> Awaitable[bool]:
        """Whether the preferences will outlive a restart. They hold until then in any case."""
        self._changes.publish(ProfileChanged(self._clock()))
        if self._storage:
            return self._storage.save_preferences(self._preferences)
        unsaved: asyncio.Future[bool] = asyncio.get_running_loop().create_future()
        unsaved.set_result(False)
        return unsaved

    def _profile_inputs(self) -> tuple[Profile, Layout | None, Bundle | None]:
        layout = self._layout or self._preferences.layout
        return self._profile, layout, self._configured_for(self.current)

    def _unread_profile(self, name: str, known: list[str]) -> Profile:
        bundle = None if self._storage else self._configured_for(name)
        return Profile(name, sorted({*known, name}), bundle)

    def _configured_for(self, name: str) -> Bundle | None:
        is_owner = name.casefold() == self._configured_owner.casefold()
        return self._configured_bundle if is_owner else None
