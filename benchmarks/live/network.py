"""A camera on one host and two trackers on another, with the link cut for five seconds.

    sudo python -m benchmarks.live.network

The hosts are two network namespaces joined by one cable, with no route to anywhere else. Each has
its own /dev/shm, so frames and tracks can only cross by the cable. The consumer is on the
camera's host. It needs root, and iproute2.
"""

import argparse
import os
import signal
import subprocess
import sys
import time
from functools import partial

import cv2
from sensor_msgs.msg import PointCloud2

from levelset_tracking.ros.messages import tracks_from_messages
from levelset_tracking.ros.testing.harness import STARTUP_SECONDS, NodeHarness
from levelset_tracking.scenes import make_scene

FILTERS = ('pf', 'contour')
SIZE = (640, 480)
PHASE = 10  # Seconds of play before the link is cut, and again after the tracks resume.


def ip(*words: str) -> None:
    subprocess.run(['ip', *words], check=True)


def on_host(host: str, command: list[str]) -> list[str]:
    own_memory = ['sh', '-c', 'mount -t tmpfs tmpfs /dev/shm && exec "$@"', 'sh']
    return ['ip', 'netns', 'exec', host, *own_memory, *command]


def build_hosts_and_measure() -> int:
    hosts = [f'levelset_{role}_{os.getpid()}' for role in ('camera', 'trackers')]
    try:
        for host in hosts:
            ip('netns', 'add', host)
        ip(
            '-n',
            hosts[0],
            'link',
            'add',
            'cable',
            'type',
            'veth',
            'peer',
            'cable',
            'netns',
            hosts[1],
        )
        for number, host in enumerate(hosts, 1):
            ip('-n', host, 'address', 'add', f'192.0.2.{number}/24', 'dev', 'cable')
            ip('-n', host, 'link', 'set', 'lo', 'up')
            ip('-n', host, 'link', 'set', 'cable', 'up')
        time.sleep(2)  # the kernel takes a second to report a carrier, and DDS looks only once
        command = [sys.executable, *sys.argv, '--far-host', hosts[1]]
        return subprocess.run(on_host(hosts[0], command)).returncode
    finally:
        for host in hosts:
            subprocess.run(['ip', 'netns', 'delete', host])


def measure(far_host: str, qos: str, cut: float) -> int:
    box = list(cv2.boundingRect(make_scene('blob', size=SIZE).labels(0)))
    heard: dict[str, list] = {name: [] for name in FILTERS}

    def on_tracks(name: str, message: PointCloud2) -> None:
        # Only a frame sent just now shows that the link works again.
        if time.time() - message.header.stamp.sec < 2:
            heard[name].append((time.monotonic(), tracks_from_messages(message)))

    with NodeHarness(discovery='SUBNET') as rig:
        for name in FILTERS:
            options = dict(config=name, init_box=box, image_transport='compressed')
            command = rig.command('tracker', '-r', f'__node:={name}', **options)
            rig.until_logged(rig.run(on_host(far_host, command)), 'ready:', STARTUP_SECONDS)
            rig.listen(PointCloud2, f'{name}/tracks', partial(on_tracks, name))
        play = dict(source='blob', frames=9000, width=SIZE[0], height=SIZE[1], rate=15, qos=qos)
        play.update(image_transport='compressed', trackers=','.join(FILTERS))
        rig.run(rig.command('player', **play))
        rig.until(lambda: all(heard.values()))
        rig.pause(PHASE)
        ip('-n', far_host, 'link', 'set', 'cable', 'down')
        down = time.monotonic()
        rig.pause(cut)
        up = time.monotonic()
        ip('-n', far_host, 'link', 'set', 'cable', 'up')
        rig.until(lambda: all(answers[-1][0] > up for answers in heard.values()))
        rig.pause(PHASE)

    passed = True
    for name, answers in heard.items():
        during = sum(down + 0.5 < when < up for when, _ in answers)
        before, after = sum(when < down for when, _ in answers), [a for a in answers if a[0] > up]
        last = [(track.id, track.status.name.lower()) for track in after[-1][1]]
        print(
            f'{name}: {before} answers before the cut, {during} during it, {len(after)} after; '
            f'resumed {after[0][0] - up:.1f} s after the link did; at the end {last}'
        )
        passed &= not during and last == [(1, 'tracking')]
    return 0 if passed else 1


if __name__ == '__main__':
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--qos', default='reliable', choices=('reliable', 'best_effort'))
    parser.add_argument('--cut', type=float, default=5, help='seconds without the link')
    parser.add_argument('--far-host', help=argparse.SUPPRESS)
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that we clean up
    if options.far_host:
        sys.exit(measure(options.far_host, options.qos, options.cut))
    sys.exit(build_hosts_and_measure() if os.geteuid() == 0 else 'network namespaces need root')
