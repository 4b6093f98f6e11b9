"""Finds the config files that ship with the package. Nodes use this module before ROS starts."""

from pathlib import Path


def shipped_configs(pattern: str) -> dict[str, Path]:
    """List config files of this checkout, or of the prefix that pip or colcon installed into.

    Args:
        pattern: A glob pattern such as `*.yaml`.

    Returns:
        The matching files, by a name such as `paper/pf`.
    """
    parents = Path(__file__).absolute().parents
    for folder in [parents[2] / 'config', *(p / 'share/levelset_tracking/config' for p in parents)]:
        if (folder / 'pf.yaml').is_file():
            files = sorted(folder.rglob(pattern))
            return {f.relative_to(folder).with_suffix('').as_posix(): f for f in files}
    return {}
