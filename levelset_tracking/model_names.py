"""Checks the name by which a user chooses an optional trained model."""

import os

from .errors import InputError


def model_location(kind: str, name: str) -> str:
    """Check the name of a trained model, before the slow import of the libraries that load it.

    Args:
        kind: What the model is for, such as `detector`, for the error message.
        name: A Hugging Face name or a folder.

    Returns:
        The name, in which `~` is replaced by the home folder.

    Raises:
        InputError: The name is empty, or is a path that is not a folder.
    """
    path = os.path.expanduser(name)
    if not name.strip():
        raise InputError(f'the name of the {kind} is empty')
    if not os.path.isdir(path) and (os.path.exists(path) or name.startswith(('/', '.', '~'))):
        raise InputError(f'the {kind} {name} is not a folder')
    return path
