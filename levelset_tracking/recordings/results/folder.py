"""The output folder. Earlier results are never mixed with new ones, or replaced unasked."""

import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...errors import InputError
from ..files import replacing


class WriteError(OSError):
    """An output that could not be written. The message is one line with the path and the cause."""


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn an OSError in the block into a WriteError that names `path`.

    The operating system's error for a full disk names no file.
    """
    try:
        yield
    except WriteError:
        raise
    except OSError as error:
        raise WriteError(f'cannot write to {path}: {error.strerror or error}') from None


def write_text(path: Path, text: str) -> None:
    """Write `text` to the file `path` as UTF-8, completely or not at all."""
    with writing(path), replacing(path) as draft:
        draft.write_text(text, encoding='utf-8', errors='replace')


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    """Write `content` to the file `path` as JSON, completely or not at all."""
    write_text(path, json.dumps(content, indent=2) + '\n')


class OutputFolder:
    """A folder that was checked for writing. Nothing is created or deleted until `clear`.

    Args:
        folder: The folder, which need not exist.
        names: The files and folders that the run will write in it. The first name marks the others
            as earlier results. Without that mark, a `masks` folder could be someone's ground
            truth, so even `overwrite` leaves it alone.
        overwrite: Whether earlier results may be replaced.
        inputs: The run's input paths, which must not lie among the results to be replaced.

    Raises:
        InputError: If the folder cannot be written, or holds results that must stay.
    """

    def __init__(
        self, folder: Path, names: Sequence[str], overwrite: bool, inputs: Iterable[Path] = ()
    ) -> None:
        self.path = folder
        self._earlier = [folder / name for name in names if os.path.lexists(folder / name)]
        existing = next(p for p in (folder, *folder.absolute().parents) if p.exists())
        if not existing.is_dir():
            raise InputError(f'cannot write to {folder}: {existing} is not a folder')
        if not os.access(existing, os.W_OK):
            raise InputError(f'cannot write to {folder}: permission denied')
        if not self._earlier:
            return
        if self._earlier[0].name != names[0]:
            raise InputError(
                f'{self._earlier[0]} already exists, with no {names[0]} to show that it is an '
                'earlier result; move it or choose another --out'
            )
        if not overwrite:
            raise InputError(f'{folder} holds earlier results; add --overwrite or change --out')
        for given in inputs:
            if any(given.resolve().is_relative_to(old.resolve()) for old in self._earlier):
                raise InputError(f'--overwrite would delete the input {given}; change --out')

    def clear(self) -> None:
        """Create the folder, and delete the earlier results in it. Other files stay."""
        while self._earlier:
            old = self._earlier.pop()  # The mark is deleted last.
            if old.is_dir() and not old.is_symlink():
                shutil.rmtree(old)
            else:
                old.unlink()
        self.path.mkdir(parents=True, exist_ok=True)
