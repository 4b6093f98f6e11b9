"""The build script of an ament_python package that can also be installed with pip."""

import sys
from glob import glob
from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

NAME = 'levelset_tracking'
HERE = Path(__file__).parent
MANIFEST = ElementTree.parse(HERE / 'package.xml')
REQUIREMENTS = [
    'backports.zstd; python_version<"3.14"',
    'lz4',
    'numba>=0.55',
    'numpy>=1.21',
    'opencv-python-headless>=4.5',
    'pillow>=9.0',
    'pyyaml>=5.4',
    'rosbags>=0.11.9',
    'tqdm>=4.57',
]
# transformers refuses an old PyTorch, and its extra `torch` names the version that it needs.
MODEL_LIBRARIES = ['torch>=2.6', 'transformers[torch]>=4.56']
# colcon runs these commands, and pip does not. The scripts they write refuse to start unless pip's
# name of each requirement is installed, and apt's OpenCV has none. For ROS, package.xml lists them.
BUILT_BY_ROS = bool({'install', 'develop'} & set(sys.argv))

setup(
    name=NAME,
    version=MANIFEST.findtext('version'),
    description=MANIFEST.findtext('description'),
    license=MANIFEST.findtext('license'),
    maintainer=MANIFEST.findtext('maintainer'),
    maintainer_email=MANIFEST.findall('maintainer')[0].get('email'),
    packages=find_packages(include=[NAME, f'{NAME}.*']),
    package_data={'': ['*.css', '*.jsonl']},
    data_files=[
        ('share/ament_index/resource_index/packages', [f'resource/{NAME}']),
        (f'share/{NAME}', ['package.xml']),
        (f'share/{NAME}/hook', ['resource/command_path.dsv']),
        (f'share/{NAME}/launch', glob('launch/*.launch.py')),
        (f'share/{NAME}/config', glob('config/*.*')),
        (f'share/{NAME}/config/paper', glob('config/paper/*.yaml')),
        (f'share/{NAME}/examples', glob('examples/*.py')),
        (f'share/{NAME}/examples/cpp', glob('examples/cpp/*.*')),
        # A bag stores these definitions, whether or not the message package has been built.
        (f'share/{NAME}/{NAME}_msgs/msg', glob(f'{NAME}_msgs/msg/*.msg')),
    ],
    python_requires='>=3.10',
    install_requires=[] if BUILT_BY_ROS else REQUIREMENTS,
    extras_require={
        # A community build of rclpy, for machines without ROS. Never on top of an apt ROS.
        'ros': ['ros-jazzy-rclpy[fastrtps]>=7.1.6', 'ros-jazzy-common-interfaces>=5.3.6'],
        # SAM 2, for the setting `segmenter`.
        'sam': MODEL_LIBRARIES,
        # Detection models, for detector_node and --detector. DETR's backbone comes from timm.
        'detector': [*MODEL_LIBRARIES, 'timm', 'torchvision'],
        'test': [
            'mcap',
            'mcap-ros2-support',
            'psutil',
            'pytest',
            'pytest-xdist',
            'scikit-image',
            'scipy',
        ],
        'lint': ['mypy', 'ruff', 'types-PyYAML', 'types-tqdm'],
    },
    entry_points={
        'console_scripts': [
            f'levelset-tracking = {NAME}.cli.main:main',
            *(
                f'{node}_node = {NAME}.ros.main:{node}'
                for node in ('tracker', 'player', 'follower', 'simulator', 'picker', 'detector')
            ),
        ],
    },
    zip_safe=False,  # numba caches kernels beside their source files
)
