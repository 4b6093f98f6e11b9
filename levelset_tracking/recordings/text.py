"""Decodes text files as editors and spreadsheets save them."""

import codecs

WINDOWS_CODE_PAGE = 'cp1252'


def decode_text(data: bytes) -> tuple[str, str]:
    """Decode a text file. Bytes that are not Unicode are read as Western Windows text.

    Args:
        data: The content of the file.

    Returns:
        The text, and the name of its encoding.
    """
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = 'utf-32'
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = 'utf-16'
    elif b'\0' in data[:2]:
        encoding = 'utf-16-le' if data[0] else 'utf-16-be'
    else:
        encoding = 'utf-8'
        data = data.removeprefix(codecs.BOM_UTF8)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        encoding = WINDOWS_CODE_PAGE
        text = data.decode(encoding, errors='replace')
    # DOS tools end a file with Ctrl-Z, and text pasted from a web page has no-break spaces.
    return text.rstrip('\x1a').replace('\ufeff', '').replace('\xa0', ' '), encoding
