"""Loads and saves the node's targets: the parameters `load` and `save_dir`, and `~/save`."""

from collections.abc import Callable
from itertools import count
from pathlib import Path

from ...errors import InputError
from ...stored.file import SUFFIX
from ...tracker import Tracker
from ..outputs.publishers import Publishers
from ..parameters.specs import listed


class StoredTargets:
    """Connects targets with their files, so that saving never replaces another object's file.

    Args:
        tracker: The node's tracker.
        publishers: Announces each loaded or saved target.
        say: Writes one line to the log.
    """

    def __init__(
        self, tracker: Tracker, publishers: Publishers, say: Callable[[str], object]
    ) -> None:
        self._tracker, self._publishers, self._say = tracker, publishers, say
        self._files: dict[int, set[Path]] = {}  # The files that hold each target, by id.

    def load(self, names: str) -> None:
        """Add stored targets as lost targets. A file whose target is present already is skipped.

        Args:
            names: Files, or folders of such files, with commas.

        Raises:
            InputError: A file cannot be loaded. No target is added then.
        """
        present = {file for id in self._tracker.ids for file in self._files.get(id, ())}
        files = dict.fromkeys(file for name in listed(names) for file in self._files_in(name))
        added: dict[int, Path] = {}
        try:
            for file in files:
                if file not in present:
                    added[self._tracker.load(file)] = file
        except InputError as error:
            for id in added:
                self._tracker.remove(id)
            raise InputError(f'load: {error}') from None
        for id, file in added.items():
            self._note(id, file)
            self._say(f'added target {id} from {file}; searching for it')
            self._publishers.events.send('added', f'from {file}', id)

    def save(self, id: int, folder: str) -> None:
        """Store a target. It goes to its own file in `folder`, or else to a new file there.

        Args:
            id: The target's id.
            folder: The parameter `save_dir`. The folder is created if necessary.

        Raises:
            InputError: There is no such target or no folder, or the file cannot be written.
        """
        if not folder:
            raise InputError('set the parameter save_dir to the folder for stored targets')
        if id not in self._tracker.ids:
            raise InputError(f'there is no target {id}; the ids are {self._tracker.ids}')
        parent = Path(folder).expanduser().resolve()
        own = [file for file in self._files.get(id, ()) if file.parent == parent]
        unused = (parent / f'target_{number}{SUFFIX}' for number in count(id))
        try:
            file = own[0] if own else next(file for file in unused if not file.exists())
            parent.mkdir(parents=True, exist_ok=True)
            self._tracker.save(id, file)
            self._note(id, file)
        except OSError as error:
            raise InputError(f'cannot write to {parent}: {error.strerror or error}') from None
        self._say(f'saved target {id} to {file}')
        self._publishers.events.send('saved', f'to {file}', id)

    def _note(self, id: int, file: Path) -> None:
        self._files.setdefault(id, set()).add(file)
        self._publishers.context.note_stored(id, file)

    def _files_in(self, name: str) -> list[Path]:
        path = Path(name).expanduser().resolve()
        if not path.is_dir():
            return [path]
        if not (files := sorted(path.glob(f'*{SUFFIX}'))):
            self._say(f'the folder {path} holds no stored targets (*{SUFFIX})')
        return files
