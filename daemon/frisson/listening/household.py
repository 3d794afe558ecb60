"""Who is listening, with which model and switches, kept in step with the state folder."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

from frisson.bundle import Bundle, load_bundle
from frisson.eeg.layout import Layout
from frisson.errors import FrissonError
from frisson.process.files import set_aside
from frisson.process.tasks import in_background
from frisson.settings import Settings
from frisson.state import models
from frisson.state.database import Database, open_database
from frisson.state.disk import Disk
from frisson.state.folder import DEFAULT_LISTENER, StateFolder, check_room_for_another
from frisson.state.preferences import Preferences, Switch, read_preferences, write_preferences
from frisson.state.recorder import Recorder
from frisson.state.summary import Summary, summarise

log = logging.getLogger(__name__)

# How often to look whether a command has installed a model, or changed the log.
_LOOK_S = 2.0

T = TypeVar("T")
Stamp = tuple[int, int] | None


class Findings(NamedTuple):
    """What the state folder holds for one listener."""

    listener: str
    listeners: list[str]
    bundle: Bundle | None
    summary: Summary = Summary()
    model_problem: str | None = None
    # Of the listeners, the models and the log, from before they were read.
    stamps: tuple[Stamp, ...] = (None, None, None)
    watched: tuple[Path, ...] = ()
    # What the models were checked against.
    layout: Layout | None = None


class Household:
    def __init__(self, settings: Settings, layout: Layout | None = None) -> None:
        """The layout is the source's, if that is known before it streams."""
        self.folder = StateFolder(settings.state_dir) if settings.state_dir else None
        self.disk, self._layout = Disk(), layout
        self.recorder = Recorder(self.folder, settings.quota_mb) if self.folder else None
        # Called in turn when anything here has changed.
        self.watchers: list[Callable[[], None]] = []
        # A personal model says nothing about anyone else.
        self._given_to = settings.listener or DEFAULT_LISTENER
        self._given = load_bundle(settings.model) if settings.model else None
        self._looking, self._next_look = False, 0.0
        self.choices = self._first_choices(settings)
        self.found = self._unread(self.choices.listener, [])
        self.found = self._look(self.found, layout or self.choices.layout)

    def _first_choices(self, settings: Settings) -> Preferences:
        choices = read_preferences(self.folder.choices) if self.folder else Preferences()
        damaged, choices = choices is None, choices or Preferences()
        before = choices.model_copy(deep=True)
        choices.follow(settings)
        if self.folder and damaged:
            # Someone may have switched off what the settings switch on.
            choices.switches = {}
            aside = set_aside(self.folder.choices)
            log.warning("%s is damaged, so recording and auto-skip are off", aside)
        if self.folder:
            with suppress(OSError):  # a full disk is no reason not to score
                self.folder.listener(choices.listener).make()
                if choices != before:
                    write_preferences(self.folder.choices, choices)
        return choices

    @property
    def listener(self) -> str:
        return self.found.listener

    @property
    def bundle(self) -> Bundle | None:
        return self.found.bundle

    def needs_folder(self) -> StateFolder:
        if self.folder is None:
            raise FrissonError("the daemon has no state folder to keep this in; set state_dir")
        return self.folder

    def admitted(self, name: str) -> str:
        """The name as it was first spelt."""
        known = self.found.listeners
        name = next((each for each in known if each.casefold() == name.casefold()), name)
        if name not in known:
            check_room_for_another(len(known))
        return name

    def choose(self, name: str) -> asyncio.Future[bool]:
        if name != self.listener:
            # At once, so that not one score comes from the last listener's model.
            self.choices.listener, self.found = name, self._unread(name, self.found.listeners)
        return self._save()

    def switch(self, switch: Switch, on: bool) -> asyncio.Future[bool]:
        if switch == "record" and on:
            self.needs_folder()
        self.choices.set(switch, on)
        return self._save()

    def note_headset(self, layout: Layout) -> None:
        if self.folder and layout != self.choices.layout:
            self.choices.layout = layout
            in_background(self._save())
            in_background(self.refresh())

    def _save(self) -> asyncio.Future[bool]:
        """Whether the choices will outlive a restart. They hold until then in any case."""
        self._changed()
        folder, choices = self.folder, self.choices.model_copy(deep=True)

        def save() -> bool:
            if folder:
                with suppress(OSError):
                    folder.listener(choices.listener).make()
                    write_preferences(folder.choices, choices)
                    return True
            return False

        if folder:
            return self.disk.run(save)
        unsaved: asyncio.Future[bool] = asyncio.get_running_loop().create_future()
        unsaved.set_result(False)
        return unsaved

    def in_log(self, listener: str, job: Callable[[Database], T]) -> asyncio.Future[T]:
        folder = self.needs_folder()

        def run() -> T:
            with open_database(folder.listener(listener)) as its_log:
                return job(its_log)

        return self.disk.run(run)

    def poll(self, now: float) -> None:
        if self.folder and now >= self._next_look and not self._looking:
            self._next_look, found = now + _LOOK_S, self.found
            if not found.watched or tuple(map(_stamp, found.watched)) != found.stamps:
                self._looking = True
                in_background(self.refresh())

    async def refresh(self) -> None:
        if self.folder is None:
            return
        known, layout = self.found, self._layout or self.choices.layout
        try:
            found = await self.disk.run(lambda: self._look(known, layout))
        finally:
            self._looking = False
        if found.listener.casefold() == self.listener.casefold():
            if self.bundle and found.bundle and found.bundle.id == self.bundle.id:
                found = found._replace(bundle=self.bundle)
            self.found = found
            # Of an erased listener, not even the name is kept.
            if erased := self.choices.switches.keys() - map(str.casefold, found.listeners):
                for name in erased:
                    del self.choices.switches[name]
                in_background(self._save())
            self._changed()

    def _changed(self) -> None:
        for watcher in self.watchers:
            watcher()

    def _unread(self, name: str, known: list[str]) -> Findings:
        bundle = None if self.folder else self._given_for(name)
        return Findings(name, sorted({*known, name}), bundle)

    def _given_for(self, name: str) -> Bundle | None:
        return self._given if name.casefold() == self._given_to.casefold() else None

    def _look(self, known: Findings, layout: Layout | None) -> Findings:
        if self.folder is None or self.recorder is None:
            return known
        home, first = self.folder.listener(known.listener), not known.watched
        watched = (home.path.parent, home.models, home.log)
        stamps = tuple(map(_stamp, watched))
        bundle, problem = known.bundle, known.model_problem
        if first or stamps[1] != known.stamps[1] or layout != known.layout:
            bundle, problem = self._given_for(home.name), None
            for folder in models.installed(home):
                try:
                    bundle = models.checked(folder, layout)
                    break
                except (FrissonError, OSError) as error:
                    problem = problem or f"the newest model is not in use: {error}"
            if problem:
                log.warning("%s", problem)
        try:
            summary = summarise(home, bundle.id if bundle else None, check=first)
        except (FrissonError, OSError) as error:
            summary = replace(known.summary, problem=str(error))
        self.recorder.recount()
        listeners = sorted({home.name, *(each.name for each in self.folder.listeners())})
        return Findings(home.name, listeners, bundle, summary, problem, stamps, watched, layout)

    def close(self) -> None:
        self.disk.close()
        if self.recorder:
            self.recorder.close()


def _stamp(path: Path) -> Stamp:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns
