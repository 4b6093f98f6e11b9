"""Imports point one way, and only ros/ knows ROS."""

import ast
from collections import Counter
from importlib.util import resolve_name
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / 'levelset_tracking'
# A part may import only from the layers below its own.
LAYERS = [
    {'errors', 'dependencies', 'lazy', 'threads', 'allocator', 'children'},
    {'kernels', 'workers', 'model_names'},
    {'settings', 'limits', 'track', 'clock', 'control', 'contour', 'tuning', 'boxes'},
    {'imaging', 'segmenters'},
    {'motion', 'detectors'},
    {'regions', 'shapes', 'appearance'},
    {'filters', 'pose', 'selection'},
    {'targets'},
    {'detections'},
    {'budget', 'warming'},
    {'roster'},
    {'stored'},
    {'tracker'},
    {'__init__', 'depth'},
    {'following'},
    {'recordings', 'scenes'},
    {'simulation'},
    {'evaluation'},
    {'cli', 'ros'},
    {'__main__'},
]
LEVEL = {part: level for level, parts in enumerate(LAYERS) for part in parts}
FILES = [path.relative_to(PACKAGE) for path in sorted(PACKAGE.rglob('*.py'))]


def imports(file):
    package = '.'.join([PACKAGE.name, *file.parts[:-1]])
    for node in ast.walk(ast.parse((PACKAGE / file).read_text(encoding='utf-8'))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split('.') for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name('.' * node.level + (node.module or ''), package)
            yield from ([*module.split('.'), alias.name] for alias in node.names)


def part_of(file):
    return file.parts[0].removesuffix('.py')


def test_imports_point_down():
    upward = [
        f'{file}: {".".join(name)}'
        for file in FILES
        for name in imports(file)
        if name[0] == PACKAGE.name and name[1:2] != [part_of(file)]
        if LEVEL.get(''.join(name[1:2]), LEVEL['__init__']) >= LEVEL[part_of(file)]
    ]
    assert upward == []


@pytest.mark.parametrize(
    ('libraries', 'lowest'),
    [
        ({'rclpy', 'sensor_msgs', 'std_msgs', 'geometry_msgs', 'launch', 'launch_ros'}, None),
        ({'yaml', 'rosbags', 'tqdm', 'pathlib', 'argparse', 'logging'}, 'recordings'),
    ],
)
def test_ros_and_files_stay_out_of_the_core(libraries, lowest):
    users = {part_of(file) for file in FILES for name in imports(file) if name[0] in libraries}
    assert users
    assert all(LEVEL[part] >= LEVEL[lowest] if lowest else part == 'ros' for part in users)


def test_no_two_classes_share_a_name():
    trees = (ast.parse((PACKAGE / file).read_text(encoding='utf-8')) for file in FILES)
    names = Counter(n.name for tree in trees for n in tree.body if isinstance(n, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
