"""What a state folder has lost to a damaged database, which a study of it would not show."""

from collections.abc import Iterable
from pathlib import Path

from frisson.errors import printable
from frisson.state.folder import ListenerFolder, StateFolder
from frisson.state.recovery import damage_in_words
from frisson_train.progress import note
from frisson_train.study.trials import is_state_folder


def listener_folders(study: Path, listener: str | None) -> list[ListenerFolder]:
    """That listener's folder, or else all of them. Empty if the study is no state folder."""
    folders = StateFolder(study).listeners() if is_state_folder(study) else []
    return [f for f in folders if listener is None or f.name.casefold() == listener.casefold()]


def damage_in(folders: Iterable[ListenerFolder]) -> str | None:
    found = ((folder.name, damage_in_words(folder)) for folder in folders)
    return printable("; ".join(f"{name}: {words}" for name, words in found if words)) or None


def note_damage(folders: Iterable[ListenerFolder]) -> None:
    if damage := damage_in(folders):
        note(f"Some plays may be missing. {damage}.")
