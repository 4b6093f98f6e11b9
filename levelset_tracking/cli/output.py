"""The output folder: earlier results are never mixed with new ones, or replaced unasked."""

import os
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..errors import InputError


class OutputFolder:
    """Checks at once that `names` may be written in `folder`, and deletes nothing until `clear`.

    The first of `names` marks the rest as ours. Without it a `masks` folder could be someone's
    ground truth, so even `overwrite` leaves it alone.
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
        """Make the folder, without the earlier results. Other files stay."""
        while self._earlier:
            old = self._earlier.pop()  # the mark goes last
            if old.is_dir() and not old.is_symlink():
                shutil.rmtree(old)
            else:
                old.unlink()
        self.path.mkdir(parents=True, exist_ok=True)
