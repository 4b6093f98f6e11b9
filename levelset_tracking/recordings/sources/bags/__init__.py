"""ROS 1 and ROS 2 bags. Only the submodules import the rosbags library, which is slow to load."""

import re
from pathlib import Path

from ...files import visible_entries

_STORAGE = re.compile(r'.*\.(mcap|db3|bag)(\.zstd|\.active)?', re.IGNORECASE)


def storage_kind(path: Path) -> str | None:
    """Return 'mcap', 'db3' or 'bag' for a file that holds messages, and otherwise None.

    Args:
        path: The file, which may be compressed or unfinished.
    """
    match = _STORAGE.fullmatch(path.name)
    return match[1].lower() if match and path.is_file() else None


def storage_files(path: Path) -> list[Path]:
    """Return the files that hold a bag's messages, in order.

    Args:
        path: A bag file, or the folder of a ROS 2 bag.
    """
    if not path.is_dir():
        return [path] if storage_kind(path) else []
    files = [file for file in visible_entries(path) if storage_kind(file) in ('mcap', 'db3')]
    # A recorder that is killed while it compresses a part leaves both forms of it.
    return [
        file for file in files if not (file.suffix == '.zstd' and file.with_suffix('') in files)
    ]


def is_bag(path: Path) -> bool:
    """Return whether a path is a bag file or the folder of a ROS 2 bag.

    Args:
        path: Any path.
    """
    return bool(storage_files(path))
