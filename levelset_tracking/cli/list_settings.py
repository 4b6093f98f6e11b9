"""List every setting with its value, as a config file to start from."""

import argparse
from dataclasses import asdict, replace

import yaml

from ..recordings.config import CONFIG_VERSION, build_tracker
from ..settings import SPECS
from . import options
from .console import OK


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments and the help of `settings` to `parser`."""
    options.add_settings(parser)


def run(arguments: argparse.Namespace) -> int:
    """Run `settings` with the parsed `arguments`, and return its exit status."""
    values = options.tracker_values(arguments, arguments.config, arguments.filter)
    lines = [f'config_version: {CONFIG_VERSION}']
    settings = build_tracker({**values, 'segmenter': ''}).settings  # This loads no model.
    for name, value in asdict(replace(settings, segmenter=values.get('segmenter', ''))).items():
        spec = SPECS[name]
        allowed = ', '.join(spec.choices or ()) or ' to '.join(map(str, spec.limits or ()))
        lines.append(f'# {spec.description}' + (f' ({allowed})' if allowed else ''))
        lines.append(yaml.safe_dump({name: value}).strip())
    if values.get('shape_model'):
        model = str(options.path(values['shape_model']).absolute())
        lines.append(yaml.safe_dump({'shape_model': model}, width=10**6).strip())
    print('/**:\n  ros__parameters:', *lines, sep='\n    ')
    return OK
