"""What a power cut could leave of a folder, on a card that promises nothing without a sync."""

import os
import shutil
import stat
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

_STEPS = ("fsync", "rename", "replace", "link", "unlink", "rmdir")


class Card(ExitStack):
    """While it is open, it notes two possible outcomes of a cut before each step of any write.

    In both, a file has the bytes that were last synced. In one, so has a folder its names; in the
    other, every change of name has reached the card. SQLite's own syncs are taken on trust.
    """

    def __init__(self, root):
        super().__init__()
        self.root, self.outcomes = root, []
        self._synced = {}
        for path in (root, *root.rglob("*")):
            self._sync(path)
        for name in _STEPS:
            self.enter_context(patch.object(os, name, self._watched(name, getattr(os, name))))

    def _watched(self, name, call):
        def step(*arguments, **options):
            for outcome in (self._tree(self.root), self.certain()):
                if outcome not in self.outcomes:
                    self.outcomes.append(outcome)
            if name != "fsync":
                return call(*arguments, **options)
            return self._sync(Path(f"/proc/self/fd/{arguments[0]}"))

        return step

    def _inode(self, path):
        """It is held open, so that no later file gets its number."""
        status = path.stat()
        if status.st_ino not in self._synced:
            self.callback(os.close, os.open(path, os.O_PATH))
            self._synced[status.st_ino] = {} if stat.S_ISDIR(status.st_mode) else b""
        return status.st_ino

    def _sync(self, path):
        inode = self._inode(path)
        if path.is_dir():
            self._synced[inode] = {child.name: self._inode(child) for child in path.iterdir()}
        else:
            self._synced[inode] = path.read_bytes()

    def _tree(self, path):
        if path.is_dir():
            return {child.name: self._tree(child) for child in path.iterdir()}
        if path.name == "listening.db" and self._synced[self._inode(path)]:
            self._sync(path)
        return self._synced[self._inode(path)]

    def certain(self):
        """What is sure to be there after a cut now: nested dicts of names, and files' bytes."""

        def tree(inode):
            synced = self._synced[inode]
            return {n: tree(i) for n, i in synced.items()} if isinstance(synced, dict) else synced

        self._tree(self.root)
        return tree(self._inode(self.root))

    def unsynced(self):
        """The paths at which a cut now could change anything, but for SQLite's empty journal."""
        certain = dict(_flat(self.certain(), Path()))
        now = {
            path.relative_to(self.root): path.read_bytes() if path.is_file() else None
            for path in self.root.rglob("*")
        }
        return {path for path, _ in certain.items() ^ now.items() if "-journal" not in path.name}

    def after_each_cut(self):
        """Stops watching, and yields with the folder as each cut could have left it."""
        self.close()
        for outcome in self.outcomes:
            shutil.rmtree(self.root)
            self.root.mkdir()
            for path, data in _flat(outcome, self.root):
                path.mkdir() if data is None else path.write_bytes(data)
            yield


def _flat(tree, parent):
    for name, content in tree.items():
        if isinstance(content, dict):
            yield parent / name, None
            yield from _flat(content, parent / name)
        else:
            yield parent / name, content
