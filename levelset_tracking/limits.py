"""The limits on the size of the input."""

from .errors import InputError

MAX_IMAGE_SIDE = 8192
MAX_IMAGE_PIXELS = 8192 * 4320
MAX_TARGETS = 64
IMAGE_LIMIT = f'8K ({MAX_IMAGE_SIDE}x{MAX_IMAGE_PIXELS // MAX_IMAGE_SIDE})'


def check_size(width: int, height: int, least: int = 1, kind: str = 'image') -> None:
    """Raise InputError for an image that is too small or too large. Call this before any work.

    Args:
        width: The width in pixels.
        height: The height in pixels.
        least: The smallest side that is accepted, in pixels.
        kind: What the image is, such as `frame`, for the error message.
    """
    if width < 1 or height < 1:
        raise InputError(f'the {kind} is empty ({width}x{height})')
    if min(width, height) < least:
        raise InputError(f'the {kind} is {width}x{height}, under {least} pixels a side')
    if max(width, height) > MAX_IMAGE_SIDE or width * height > MAX_IMAGE_PIXELS:
        raise InputError(f'the {kind} is {width}x{height}, above the limit of {IMAGE_LIMIT}')
