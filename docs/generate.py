"""Write the parts of the manual that come from the code: settings.md and two animations.

python docs/generate.py
"""

from pathlib import Path

import numpy as np
from PIL import Image

from levelset_tracking import Tracker
from levelset_tracking.limits import MAX_IMAGE_SIDE, MAX_TARGETS
from levelset_tracking.recordings.overlay import draw_tracks
from levelset_tracking.scenes import make_scene
from levelset_tracking.scenes.rigid import patterned_object, rigid_frames
from levelset_tracking.settings import SPECS

HERE = Path(__file__).parent
INTRODUCTION = f"""# Settings

<!-- Written by docs/generate.py from levelset_tracking/settings.py. -->

Each setting is a keyword of `Tracker`, a key in a config file, a `--set` name and a parameter of
the node. All but those marked fixed can change while tracking. The defaults are the same for every
filter, and `config/NAME.yaml` repeats the ones that matter to each. `config/fast.yaml` is for small
boards, and `config/paper/` holds the [methods as published](methods.md).

A cell is a pixel of the filter's grid. A tracker takes up to {MAX_TARGETS} targets, and frames of
up to 8K ({MAX_IMAGE_SIDE} pixels a side).

| Setting | Default | Range | Meaning |
|---|---|---|---|
"""


def settings_page() -> str:
    """Return the text of settings.md."""
    rows = []
    for name, spec in SPECS.items():
        span = ' to '.join(map(str, spec.limits or ())) or ', '.join(spec.choices or ())
        meaning = spec.description + ('' if spec.live else ' Fixed.')
        rows.append(f'| `{name}` | {str(spec.default).lower()} | {span} | {meaning} |\n')
    return INTRODUCTION + ''.join(rows)


def write_animation(path: Path) -> None:
    """Track three generated scenes, and write them side by side as a GIF to `path`."""
    pictures = []
    for name in ('articulated', 'crossing', 'hidden'):
        scene, tracker = make_scene(name, size=(256, 192)), Tracker()
        for number in range(1, scene.labels(0).max() + 1):
            tracker.add(scene.frame(0), mask=scene.labels(0) == number)
        frames = map(scene.frame, range(len(scene)))
        pictures.append([draw_tracks(frame, tracker.update(frame)) for frame in frames][::2])
    _write_gif(path, [np.hstack(row) for row in zip(*pictures, strict=True)])


def write_affine_animation(path: Path) -> None:
    """Track an object that turns behind a pole, and one that turns unseen, as a GIF at `path`."""
    photo, mask, background = patterned_object((192, 384))
    pictures = []
    for motion in ('pole', 'hidden'):
        frames, tracker = list(rigid_frames(motion, photo, mask, lambda _: background)), Tracker()
        tracker.add(frames[0].image, mask=mask)
        pictures.append([draw_tracks(f.image, tracker.update(f.image))[:, 84:] for f in frames])
    _write_gif(path, [np.hstack(row) for row in zip(*pictures, strict=True)])


def _write_gif(path: Path, images: list[np.ndarray]) -> None:
    strips, shown = [], images[0]
    for image in images:
        # Only real changes are taken over: a GIF cannot compress sensor noise.
        changed = np.abs(image.astype(int) - shown).max(axis=2, keepdims=True) > 16
        shown = np.where(changed, image, shown)
        strips.append(Image.fromarray(shown[..., ::-1]))
    palette = strips[len(strips) // 2].quantize(255, Image.Quantize.MAXCOVERAGE)
    first, *rest = (strip.quantize(palette=palette, dither=Image.Dither.NONE) for strip in strips)
    first.save(path, save_all=True, append_images=rest, duration=70, loop=0)


if __name__ == '__main__':
    (HERE / 'settings.md').write_text(settings_page(), encoding='utf-8')
    write_animation(HERE / 'tracking.gif')
    write_affine_animation(HERE / 'affine.gif')
