"""The options that several commands share."""

import argparse
from pathlib import Path
from typing import Any

from ..errors import InputError, quoted
from ..recordings.config import checked_value, read_config
from ..settings import FILTERS

Group = argparse._ActionsContainer  # A parser, or a group of its arguments.


def path(text: str) -> Path:
    """Convert an argument to a path. It expands ~, which the shell leaves alone after `--out=`."""
    if not text:
        raise argparse.ArgumentTypeError('the path is empty')
    return Path(text).expanduser()


def add_settings(parser: argparse.ArgumentParser, several: bool = False) -> Group:
    """Add --filter, --config, --set and --shape-model to `parser`, and return their group.

    With `several`, --filter and --config may be repeated.
    """
    group = parser.add_argument_group('tracker')
    action, more = ('append', '; repeat it to compare') if several else ('store', '')
    group.add_argument(
        '--filter', action=action, metavar='NAME', help=f'{", ".join(FILTERS)}{more}'
    )
    group.add_argument(
        '--config',
        action=action,
        metavar='YAML',
        help=f'a config file, or a shipped one such as fast or paper/pf{more}',
    )
    group.add_argument(
        '--set',
        action='append',
        default=[],
        metavar='KEY=VALUE',
        help='override settings; the settings command lists them',
    )
    group.add_argument('--shape-model', metavar='NPZ', help='a model made by learn-shapes')
    return group


def add_source(parser: argparse.ArgumentParser) -> None:
    """Add --topic and --fps to `parser`."""
    parser.add_argument('--topic', metavar='NAME', help='the image topic, if a bag has several')
    parser.add_argument(
        '--fps', type=float, help="frame rate, in place of the recording's times (no times: 30)"
    )


def add_exports(parser: Group) -> None:
    """Add --video and --export to `parser`."""
    parser.add_argument('--video', action='store_true', help='also write overlay.mp4')
    parser.add_argument(
        '--export',
        type=str.lower,
        choices=['mot'],
        help='also write mot.txt, in the MOTChallenge format',
    )


def add_output(parser: Group, metavar: str, help: str, required: bool = True) -> None:
    """Add --overwrite to `parser`, and --out with the given `metavar`, `help` and `required`."""
    parser.add_argument('--out', type=path, required=required, metavar=metavar, help=help)
    parser.add_argument('--overwrite', action='store_true', help='replace earlier results there')


def tracker_values(
    arguments: argparse.Namespace, config: str | None, filter: str | None
) -> dict[str, Any]:
    """Return the checked values that configure one tracker.

    Args:
        arguments: The command line. Its --set and --shape-model override the config.
        config: The path of a config file, the name of a shipped config, or None.
        filter: The name of a filter, which overrides both the config and --set, or None.
    """
    changes = {}
    for item in arguments.set:
        key, equals, value = item.partition('=')
        if not equals:
            raise InputError(f'--set takes KEY=VALUE, not {quoted(item)}')
        changes[key.strip().removesuffix(':')] = value.strip()  # ROS users type key:=value.
    for key, given in (('filter', filter), ('shape_model', arguments.shape_model)):
        if given is not None:
            changes[key] = given
    values = {} if config is None else read_config(config)
    return {**values, **{key: checked_value(key, value) for key, value in changes.items()}}
