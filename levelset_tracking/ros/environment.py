"""The environment and arguments that a process needs before ROS starts. Imports no ROS."""

import json
import os
import shutil
import socket
import sys
from collections.abc import Mapping
from importlib import metadata

from ..recordings.shipped import shipped_configs

_FAST_DDS_2, _FAST_DDS_3 = 'FASTRTPS_DEFAULT_PROFILES_FILE', 'FASTDDS_DEFAULT_PROFILES_FILE'
_DDS_VARIABLES = (_FAST_DDS_2, _FAST_DDS_3, 'FASTDDS_BUILTIN_TRANSPORTS')
# Profiles that Fast DDS 2 and 3 load from the working folder.
_DDS_FILES = ('DEFAULT_FASTRTPS_PROFILES.xml', 'DEFAULT_FASTDDS_PROFILES.xml')
_KILTED_RCLPY = 9  # The major version of rclpy in ROS 2 Kilted.
_SOCKET_BUFFER_NEEDED = 4 * 2**20
_SHARED_MEMORY_NEEDED = 128 * 2**20


def large_frame_variables(receiver: bool = False) -> dict[str, str]:
    """Choose a Fast DDS profile whose buffers are large enough for camera frames.

    Args:
        receiver: Whether the process receives images. A receiver uses a large UDP socket if the
            system allows one.

    Returns:
        The environment variables to set. There are none if the user has configured Fast DDS, or
        if too little shared memory is free.
    """
    if any(map(os.environ.get, _DDS_VARIABLES)) or any(map(os.path.exists, _DDS_FILES)):
        return {}
    try:
        # Containers often have 64 MiB in all, and filling it would break every other node.
        if shutil.disk_usage('/dev/shm').free < _SHARED_MEMORY_NEEDED:
            return {}
        name = 'receive_by_socket' if receiver and sockets_hold_frames() else 'large_frames'
    except OSError:
        return {}
    profile = shipped_configs('*.xml').get(f'fastdds_{name}')
    return {profile_variable(): str(profile)} if profile else {}


def profile_variable() -> str:
    """Return the variable that names a Fast DDS profile. Kilted warns of the older name."""
    try:
        renamed = int(metadata.version('rclpy').partition('.')[0]) >= _KILTED_RCLPY
    except metadata.PackageNotFoundError:
        renamed = os.environ.get('ROS_DISTRO', '') >= 'kilted'  # The names are alphabetical.
    return _FAST_DDS_3 if renamed else _FAST_DDS_2


def sockets_hold_frames() -> bool:
    """Return whether this process may open its own UDP socket with a buffer for a whole frame."""
    if os.environ.get('ROS_LOCALHOST_ONLY') == '1':
        return False  # That variable confines only the transports that ROS itself adds.
    with socket.socket(type=socket.SOCK_DGRAM) as trial:
        trial.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _SOCKET_BUFFER_NEEDED)
        # Linux grants up to net.core.rmem_max, and reports twice what it granted.
        return trial.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF) >= 2 * _SOCKET_BUFFER_NEEDED


def private_graph(environment: Mapping[str, str]) -> dict[str, str]:
    """Confine DDS to the loopback interface, for demos, tests and benchmarks.

    Args:
        environment: The present environment variables.

    Returns:
        A copy without outside peers, and with a ROS_DOMAIN_ID that depends on the process id.
    """
    outward = (*_DDS_VARIABLES, 'ROS_STATIC_PEERS', 'ROS_DISCOVERY_SERVER')
    result = {name: value for name, value in environment.items() if name not in outward}
    result['ROS_AUTOMATIC_DISCOVERY_RANGE'] = 'LOCALHOST'
    if environment.get('ROS_DISTRO') == 'humble':
        result['ROS_LOCALHOST_ONLY'] = '1'
    # Domains above 101 use ports that Linux hands out to other programs.
    result['ROS_DOMAIN_ID'] = str(30 + os.getpid() % 70)
    return result


def node_command(program: str, **parameters: object) -> list[str]:
    """Build the command that runs a node in this Python, however the package is installed.

    Args:
        program: The name of an entry point in `main`, such as 'tracker'.
        **parameters: The node's ROS parameters.

    Returns:
        The arguments for `subprocess`.
    """
    code = f'import sys, {__package__}.main as main; sys.exit(main.{program}())'
    command = [sys.executable, '-c', code, '--ros-args']
    for name, value in parameters.items():
        command += ['-p', f'{name}:={json.dumps(value, default=str, ensure_ascii=False)}']
    return [*command, '--']


def logging_arguments() -> list[str]:
    """Return the ROS arguments that turn off the log file if its folder is not writable.

    ROS refuses to start if it cannot create its log file.
    """
    home = os.environ.get('ROS_HOME') or (os.environ.get('HOME') and '~/.ros')
    folder = os.environ.get('ROS_LOG_DIR') or (home and os.path.join(home, 'log'))
    try:
        os.makedirs(os.path.expanduser(folder or ''), exist_ok=True)
        if os.access(os.path.expanduser(folder or ''), os.W_OK | os.X_OK):
            return []
    except OSError:
        pass
    return ['--ros-args', '--disable-external-lib-logs']
