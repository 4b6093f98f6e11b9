"""The picker's window. It uses Tk, so it needs no GUI build of OpenCV, and it imports no ROS."""

import math
import tkinter as tk
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import cv2
import numpy as np

from ..track import Status, Track

_FIRST_SIZE = (800, 600)
_LEAST_DRAG = 6  # Screen pixels. A shorter drag counts as a click.
_HELP = (
    'Drag a box or click to add a target.\n\n'
    'Click a target to select it. Right-click to remove it.\n\n'
    'Press S to save a target.'
)
_MARK = '#ffe040'


class Actions(NamedTuple):
    """The functions that the window calls for the user's requests.

    Attributes:
        add: Takes one point or two corners of a box, in image pixels, and the frame's key.
        select: Takes the id of the new primary target, or 0 for none.
        remove: Takes the id of the target to remove.
        save: Takes the id of the target to store in a file.
    """

    add: Callable[[list[tuple[float, float]], Any], None]
    select: Callable[[int], None]
    remove: Callable[[int], None]
    save: Callable[[int], None]


class PickerWindow:
    """A window with the camera image and a list of targets. The image holds still during a drag.

    Args:
        title: The window's title.
        actions: The functions that receive the user's requests.

    Raises:
        tkinter.TclError: There is no display.
    """

    def __init__(self, title: str, actions: Actions) -> None:
        self._root = root = tk.Tk()
        root.title(title)
        self._actions, self._open = actions, True
        self._image: np.ndarray | None = None
        self._key: Any = None
        self._tracks: Sequence[Track] = ()
        self._selected, self._scale = 0, 1.0
        self._pressed: tuple[int, int] | None = None
        self._status = tk.Label(root, anchor='w', padx=6, pady=4, width=1)
        self._status.pack(side='bottom', fill='x')
        self._list = self._make_panel()
        width, height = _FIRST_SIZE
        self._canvas = canvas = tk.Canvas(
            root, width=width, height=height, bg='black', highlightthickness=0, cursor='crosshair'
        )
        canvas.pack(fill='both', expand=True)
        canvas.bind('<ButtonPress-1>', self._on_press)
        canvas.bind('<B1-Motion>', self._on_drag)
        canvas.bind('<ButtonRelease-1>', self._on_release)
        canvas.bind('<Button-3>', self._on_right_click)
        canvas.bind('<Configure>', lambda _: self._draw())
        for key in 'sS':
            root.bind(key, lambda _: self._on_save())
        root.protocol('WM_DELETE_WINDOW', self._on_close)

    def _make_panel(self) -> tk.Listbox:
        panel = tk.Frame(self._root, padx=6, pady=6)
        panel.pack(side='right', fill='y')
        targets = tk.Listbox(panel, width=22, exportselection=False)
        targets.pack(fill='x')
        for text, command in (
            ('Select', lambda: self._on_button(self._actions.select)),
            ('Remove', lambda: self._on_button(self._actions.remove)),
            ('Save', self._on_save),
            ('Select none', lambda: self._actions.select(0)),
        ):
            tk.Button(panel, text=text, command=command).pack(fill='x', pady=2)
        tk.Label(panel, text=_HELP, wraplength=170, justify='left').pack(pady=8)
        return targets

    def update(self) -> bool:
        """Handle the user's input. Return False once the window has been closed."""
        self._root.update()
        return self._open

    def say(self, text: str) -> None:
        """Show `text` in the status line."""
        self._status.config(text=text)

    def show(self, image: np.ndarray, key: Any, tracks: Sequence[Track], selected: int) -> None:
        """Show a new frame.

        Args:
            image: Array (H, W, 3) of uint8 BGR.
            key: Any value that identifies the frame. It is passed back to `Actions.add`.
            tracks: The targets to list.
            selected: The id of the target to highlight, or 0.
        """
        if self._pressed:
            return
        chosen = self._listed_id()
        self._image, self._key, self._tracks, self._selected = image, key, tracks, selected
        lines = tuple(
            f'{t.id} {Status(t.status).name.lower()}' + ', selected' * (t.id == selected)
            for t in tracks
        )
        if lines != self._list.get(0, 'end'):
            self._list.delete(0, 'end')
            self._list.insert('end', *lines)
            for row in (row for row, track in enumerate(tracks) if track.id == chosen):
                self._list.selection_set(row)
        self._draw()

    def _draw(self) -> None:
        if self._image is None:
            return
        canvas, (height, width) = self._canvas, self._image.shape[:2]
        self._scale = scale = min(canvas.winfo_width() / width, canvas.winfo_height() / height)
        size = max(round(width * scale), 1), max(round(height * scale), 1)
        data = cv2.imencode('.ppm', cv2.resize(self._image, size))[1].tobytes()
        self._photo = tk.PhotoImage(master=canvas, data=data, format='ppm')  # Tk does not keep it.
        canvas.delete('all')
        canvas.create_image(0, 0, image=self._photo, anchor='nw')
        for track in self._tracks:
            if track.id == self._selected and track.status != Status.LOST:
                left, top, wide, high = (scale * value for value in track.box)
                canvas.create_rectangle(left, top, left + wide, top + high, outline=_MARK, width=2)

    def _on_press(self, event: tk.Event) -> None:
        if self._image is not None:
            self._pressed = event.x, event.y

    def _on_drag(self, event: tk.Event) -> None:
        if self._pressed:
            self._canvas.delete('drag')
            corners = *self._pressed, event.x, event.y
            self._canvas.create_rectangle(corners, outline='white', width=2, tags='drag')

    def _on_release(self, event: tk.Event) -> None:
        start, end, self._pressed = self._pressed, (event.x, event.y), None
        self._canvas.delete('drag')
        if start is None:
            return
        first, last = ((x / self._scale, y / self._scale) for x, y in (start, end))
        if math.dist(start, end) >= _LEAST_DRAG:
            self._actions.add([first, last], self._key)
        elif number := self._id_at(*first):
            self._actions.select(number)
        else:
            # A point is measured from a pixel's centre, and a box from a pixel's corner.
            self._actions.add([(first[0] - 0.5, first[1] - 0.5)], self._key)

    def _on_right_click(self, event: tk.Event) -> None:
        if number := self._id_at(event.x / self._scale, event.y / self._scale):
            self._actions.remove(number)

    def _on_button(self, action: Callable[[int], None]) -> None:
        if number := self._listed_id():
            action(number)
        else:
            self.say('Choose a target in the list first.')

    def _on_save(self) -> None:
        """Save the target that is marked in the list, or the selected one, or the only one."""
        ids = [track.id for track in self._tracks]
        selected = self._selected if self._selected in ids else None
        if number := self._listed_id() or selected or (ids[0] if len(ids) == 1 else None):
            self._actions.save(number)
        else:
            self.say('Select a target first.')

    def _on_close(self) -> None:
        self._open = False

    def _listed_id(self) -> int | None:
        return next((self._tracks[row].id for row in self._list.curselection()), None)

    def _id_at(self, x: float, y: float) -> int | None:
        """Return the id of the target with the smallest box around an image point, or None."""
        under = [
            (t.width * t.height, t.id)
            for t in self._tracks
            if t.status != Status.LOST and 0 <= x - t.left <= t.width and 0 <= y - t.top <= t.height
        ]
        return min(under)[1] if under else None
