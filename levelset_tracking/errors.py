"""The error that bad input raises, and helpers that keep its message to one short line."""

import difflib
import reprlib
from collections.abc import Iterable

_MAX_QUOTE = 80  # Characters of a user's value that a message shows.
_MAX_MESSAGE = 1000  # Characters in a whole message.
_MAX_CAUSE = 200  # Characters of a library's own message that a message shows.

_REPR = reprlib.Repr()
_REPR.maxlevel, _REPR.maxlist, _REPR.maxtuple = 2, 8, 8
_REPR.maxstring = _REPR.maxother = _MAX_QUOTE


class InputError(ValueError):
    """Input that cannot be used. The message is one line that names the cause."""

    def __str__(self) -> str:
        """Return the message. A very long one quotes a large input, and loses its middle."""
        text, half = super().__str__(), _MAX_MESSAGE // 2
        return text if len(text) <= _MAX_MESSAGE else f'{text[: half - 5]} ... {text[-half:]}'


def shortened(text: str, limit: int = _MAX_QUOTE) -> str:
    """Return `text` as one line of at most `limit` characters, with `...` in place of the rest."""
    line = ' '.join(text[: 4 * limit].split())
    return line if len(line) <= limit and len(text) <= 4 * limit else line[: limit - 3] + '...'


def quoted(value: object) -> str:
    """Return `repr(value)` for an error message: one short line, however large the value is."""
    try:
        return shortened(_REPR.repr(value))
    except ValueError:  # Python refuses to print an integer of thousands of digits.
        return 'a very large number'


def error_line(error: BaseException) -> str:
    """Return the type of a library's `error` and the first line of its message."""
    first = str(error).strip().partition('\n')[0]
    return f'{type(error).__name__}: {first[:_MAX_CAUSE]}'.removesuffix(': ')


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Create the error for a name that is not known.

    Args:
        kind: What the name is of, such as `setting`.
        name: The name that the user gave.
        known: The valid names.

    Returns:
        An error that suggests the most similar valid name, or else lists them all.
    """
    names = list(known)
    text = shortened(name) if isinstance(name, str) else quoted(name)
    nearest = difflib.get_close_matches(text, names, n=1, cutoff=0.5)
    hint = f"did you mean '{nearest[0]}'?" if nearest else f'choose from {", ".join(names)}'
    return InputError(f'unknown {kind} {quoted(name)}: {hint}')
