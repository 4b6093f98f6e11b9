"""Where the package's own config/ folder is. Light, since nodes ask before ROS starts."""

from pathlib import Path


def shipped_configs(pattern: str) -> dict[str, Path]:
    """The files that match, by a name such as `paper/pf`.

    They are those of this checkout, or of the prefix that pip or colcon installed into.
    """
    parents = Path(__file__).absolute().parents
    for folder in [parents[2] / 'config', *(p / 'share/levelset_tracking/config' for p in parents)]:
        if (folder / 'pf.yaml').is_file():
            files = sorted(folder.rglob(pattern))
            return {f.relative_to(folder).with_suffix('').as_posix(): f for f in files}
    return {}
