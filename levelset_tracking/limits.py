"""The largest inputs that are taken."""

from .errors import InputError

MAX_IMAGE_SIDE = 8192
MAX_IMAGE_PIXELS = 8192 * 4320
MAX_TARGETS = 64


def check_size(width: int, height: int, least: int = 1, kind: str = 'image') -> None:
    """Refuses an image that is too small or too large, before any work is done on it."""
    if width < 1 or height < 1:
        raise InputError(f'the {kind} is empty ({width}x{height})')
    if min(width, height) < least:
        raise InputError(f'the {kind} is {width}x{height}, under {least} pixels a side')
    if max(width, height) > MAX_IMAGE_SIDE or width * height > MAX_IMAGE_PIXELS:
        limit = f'{MAX_IMAGE_SIDE}x{MAX_IMAGE_PIXELS // MAX_IMAGE_SIDE}'
        raise InputError(f'the {kind} is {width}x{height}, above the limit of 8K ({limit})')
