"""The picker: its window under Xvfb with a real mouse pointer, and with no display."""

import re
import shutil
import subprocess
from importlib.util import find_spec

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from live_tracker import SCENE, assert_on_target, box, centre

pytestmark = pytest.mark.skipif(not find_spec('_tkinter'), reason='needs Tk (apt: python3-tk)')


def test_with_no_display_the_picker_says_so(harness):
    process = harness.run(harness.command('picker'), DISPLAY='')
    assert process.wait(120) == 2
    (line,) = process.log.splitlines()
    assert 'there is no display' in line and 'tracker/init/box' in line


@pytest.mark.skipif(
    not (shutil.which('Xvfb') and shutil.which('xdotool')), reason='needs Xvfb and xdotool'
)
def test_the_mouse_adds_selects_saves_and_removes_a_target(harness, start, tmp_path):
    screen = harness.run(
        ['Xvfb', '-displayfd', '1', '-nolisten', 'tcp', '-screen', '0', '1024x768x24']
    )
    display = ':' + harness.until(lambda: re.search(r'^(\d+)\n', screen.log, re.MULTILINE))[1]
    harness.run(harness.command('picker'), DISPLAY=display)
    node = start(save_dir=tmp_path)
    events = harness.listen(DiagnosticStatus, 'tracker/events')
    harness.until(lambda: harness.node.count_subscribers('tracker/overlay/compressed'))
    scale = 800 / SCENE.size[0]  # with no window manager, the picture is at the screen's corner

    def mouse(start, end=None, button=1):
        for _ in range(5):  # so that the window shows the latest tracks
            node.step(0)
            harness.pause(0.1)
        first, last = ([round(scale * v) for v in point] for point in (start, end or start))
        words = 'mousemove', *first, 'mousedown', button, 'mousemove', *last, 'mouseup', button
        command = [shutil.which('xdotool'), *map(str, words)]
        subprocess.run(command, env={'DISPLAY': display}, check=True)

    left, top, width, height = box()
    drag = (left, top), (left + width, top + height)
    # Until its first picture has come, the window takes no drag.
    assert_on_target(harness.until(lambda: mouse(*drag) or node.step(0))[0], 0)
    mouse(centre(0))
    node.said('selected target 1')
    subprocess.run([shutil.which('xdotool'), 'key', 's'], env={'DISPLAY': display}, check=True)
    node.said('saved target 1')
    mouse(centre(0), button=3)
    node.said('removed target 1')
    mouse(centre(0))
    assert_on_target(node.step_until(bool, 0)[0], 0)
    story = ['added', 'saved', 'removed', 'added']
    harness.until(lambda: [event.name for event in events if event.name != 'refused'] == story)
