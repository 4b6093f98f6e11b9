"""The sequences of each paper's Experiments section, with its baselines and its given values."""

from dataclasses import dataclass, field, replace
from typing import Any

CONDENSATION = 'CONDENSATION'


@dataclass(frozen=True)
class Arm:
    """One tracker in a comparison.

    Attributes:
        name: The name in the table.
        config: A config in config/paper, or CONDENSATION.
        given: Settings that are fixed.
        options: The candidate values of each tuned setting. Tuning starts from the first value.
        shared: Whether all rows with an arm of this name use the same tuned values.
    """

    name: str
    config: str
    given: dict[str, Any] = field(default_factory=dict)
    options: dict[str, tuple[Any, ...]] = field(default_factory=dict)
    shared: bool = False

    def but(self, name: str | None = None, **given: Any) -> 'Arm':
        """Return a copy, under a new `name` if there is one, with more settings fixed."""
        options = {key: values for key, values in self.options.items() if key not in given}
        return replace(self, name=name or self.name, given=self.given | given, options=options)

    def trying(self, **options: tuple[Any, ...]) -> 'Arm':
        """Return a copy with more or other `options`, which are tuned first."""
        return replace(self, options=options | self.options | options)


@dataclass(frozen=True)
class Row:
    """One experiment of a paper, and the claim that the paper makes about it.

    Attributes:
        sequence: The paper's name for the video.
        scene: The generated scene that stands in for the video.
        method: The paper's own tracker.
        baselines: Trackers that fail, according to the paper. The method must beat each one.
        peers: Trackers that the paper does not run, and only says may fail. The method must do
            as well as each one.
        extras: Trackers that the paper does not name. They are shown but not judged.
        targets: The ids of the tracked objects.
        stride: The tracker sees every `stride`th frame of the scene.
        examples: Number of training shapes for `ukf` and `shape_pf`, spread over the sequence.
        modes: Number of PCA modes of the training shapes.
        teacher: The id of the object that the training shapes show.
        measure: What the paper claims. 'kept': every target is still tracked at the end.
            'J': the outline is accurate. 'peaks': the posterior keeps two peaks.
        hidden: Whether hidden pixels of the target are scored too.
        tuning_seeds: Number of seeds on which the free settings are tuned.
    """

    sequence: str
    scene: str
    method: Arm
    baselines: tuple[Arm, ...] = ()
    peers: tuple[Arm, ...] = ()
    extras: tuple[Arm, ...] = ()
    targets: tuple[int, ...] = (1,)
    stride: int = 1
    examples: int = 0
    modes: int = 0
    teacher: int = 1
    measure: str = 'kept'
    hidden: bool = False
    tuning_seeds: int = 3

    @property
    def key(self) -> str:
        """The row's unique name."""
        return f'{self.method.config}/{self.scene}'

    @property
    def arms(self) -> tuple[Arm, ...]:
        """All trackers of the row, with the method first."""
        return self.method, *self.baselines, *self.peers, *self.extras

    def choice(self, arm: Arm) -> str:
        """Return the key of the tuned values of `arm` in chosen.json."""
        return f'{self.method.config if arm.shared else self.key} {arm.name}'.replace('`', '')


# Values of `position_noise`, for slow targets and for those that jump.
SLOW, FAST = (0.1, 0.05, 0.2), (0.3, 0.2, 0.45)
LENGTHS = (1.5, 0.5, 4.0)
# The papers read the whole image. That matters where particles must spread far.
WHOLE_IMAGE: dict[str, Any] = {'window_margin': 5.0, 'window_pixels': 15_000}

contour = Arm(
    '`contour`',
    'contour',
    options={
        'steps': (20, 2, 4, 8, 60),
        'length_weight': LENGTHS,
        'window_margin': (1.0, 0.5, 2.0),
    },
)
condensation = Arm(
    CONDENSATION,
    CONDENSATION,
    {'particles': 1200, 'motion_model': 'affine'},
    {
        'position_noise': SLOW,
        'threshold': (0.4, 0.2, 0.7),
        'shape_noise': (0.01, 0.003, 0.03),
        'edge_noise': (3.0, 1.5, 6.0),
        'momentum': (0.0, 0.8),
    },
)
pf = Arm(
    '`pf`',
    'pf',
    {'momentum': 0.0},
    {'position_noise': SLOW, 'steps': (6, 3), 'deformation_noise': (0.7, 0.3, 3.0)},
)
templated = pf.trying(template_weight=(0.1, 0.5), deformation_noise=(3.0, 0.7))
# Smaller cells and a larger length weight both shorten a step, so that a leak spreads slowly.
pair = pf.but(particles=100, steps=3, window_pixels=25_000, deformation_noise=3.0).trying(
    position_noise=(0.05, 0.1), length_weight=(16.0, 8.0), template_weight=(0.1, 0.5)
)
plain_pf = pf.but(template_weight=0.0)
metric = Arm(
    '`distribution_pf`',
    'distribution_pf',
    options={'position_noise': SLOW, 'centroid_weight': (0.3, 0.1, 1.0), 'length_weight': LENGTHS},
)
gate = Arm(
    '`gate`',
    'gate',
    {'steps': 1},  # The paper reports a position, so the outline is kept near the posed shape.
    options={'position_noise': (0.2, 0.1, 0.35, 0.5)},
)
ungated = gate.but('no gate', gate=False)
# The window must hold both peaks, at the resolution that the other rows have.
# The paper gives no number of particles. With few, chance starves one of the peaks.
wide = gate.but(window_margin=4.0, window_pixels=28_000, gate_particles=1500).trying(
    position_noise=(0.2, 0.1, 0.35)
)
ukf = Arm(
    '`ukf`',
    'ukf',
    options={'steps': (4, 2, 3, 8), 'position_noise': SLOW, 'length_weight': LENGTHS},
)
shape_pf = Arm(
    '`shape_pf`',
    'shape_pf',
    options={
        'shape_weight': (1.5, 0.4, 3.0),
        'steps': (6, 3),
        'statistics_weight': (0.5, 2.0),
        'neighbours': (4, 2),
    },
    shared=True,  # As in the paper.
)
gaussian = contour.but(region='gaussian')

# The papers' couple touch, in a video of 22 frames. The second pair overlap, which is harder.
COUPLES = ('Couple', 'couple'), ('Overlap', 'walkers')

PAPERS = {
    'pf': [
        Row(
            'Van',
            'van',
            pf.but(particles=50, steps=6, deformation_noise=3.0, **WHOLE_IMAGE).trying(
                position_noise=(0.35, 0.45),
                template_weight=(0.7, 0.5, 0.8),
                observation_noise=(0.05, 0.15),
                length_weight=(1.5, 0.5),
            ),
            (contour.trying(window_margin=(1.0, 0.5, 2.0, 5.0)),),
            peers=(condensation.trying(position_noise=FAST),),
            tuning_seeds=12,
        ),
        Row('Car', 'lamp_post', templated.but(particles=50, momentum=0.8), (contour,)),
        Row(
            'Couple',
            'couple',
            pair,
            peers=(condensation,),
            targets=(1, 2),
            stride=3,
            tuning_seeds=12,
        ),
        Row(
            'Overlap',
            'walkers',
            pair,
            peers=(condensation,),
            targets=(1, 2),
            stride=3,
        ),
        Row(
            'Plane',
            'plane',
            plain_pf.but(particles=30, motion_model='translation').trying(
                position_noise=FAST, length_weight=LENGTHS
            ),
            (contour, condensation.but(motion_model='euclidean').trying(position_noise=FAST)),
            extras=(
                condensation.but('scaling', motion_model='similarity').trying(position_noise=FAST),
            ),
            measure='J',
        ),
    ],
    'distribution_pf': [
        Row(
            'Clutter',
            'car_park',
            (clutter := metric.but(particles=40, steps=2).trying(position_noise=FAST)),
            (clutter.but('no penalty', centroid_weight=0.0),),
        ),
        Row(
            'Crowd',
            'courtyard',
            (crowd := metric.but(particles=100, steps=3)).trying(histogram_rate=(0.02, 0.1)),
            (crowd.but('mean and variance', region='gaussian'),),
        ),
        Row(
            'Camera',
            'zoom',
            metric.trying(position_noise=FAST, steps=(5, 3)),
            extras=(contour.but(region='distribution'),),
        ),
    ],
    'gate': [
        Row(
            'Helicopter',
            'helicopter',
            gate.trying(gate_region_weight=(0.2, 0.3)),
            (ungated,),
            tuning_seeds=6,
        ),
        Row(
            'Two peaks',
            'twins',
            wide.but(gate_region_weight=0.3),
            (wide.but('no gate', gate=False), wide.but('weight 0.2', gate_region_weight=0.2)),
            measure='peaks',
        ),
        Row(
            'Pedestrian', 'bystander', gate.but(gate_region_weight=0.1), (ungated,), tuning_seeds=6
        ),
    ],
    'ukf': [
        Row(
            'Fish',
            'fish',
            ukf,
            (condensation,),
            extras=(contour,),
            examples=8,
            modes=8,
            measure='J',
        ),
        Row('Car', 'lamp_post', ukf, (contour,), examples=6, modes=6),
        *(
            Row(name, scene, ukf, (contour,), stride=3, examples=8, modes=6, teacher=2)
            for name, scene in COUPLES
        ),
    ],
    'shape_pf': [
        Row(
            'Shark I',
            'shark',
            shape_pf.but(particles=42),
            (gaussian, plain_pf.but(particles=42)),
            examples=5,
            measure='J',
        ),
        Row(
            'Shark II',
            'shoal',
            (shoal := shape_pf.but(particles=56)),
            (shoal.but('no prior', shape_weight=0.0),),
            examples=6,
            measure='J',
            hidden=True,
        ),
        Row('Octopus', 'octopus', shape_pf.but(particles=40), (gaussian,), examples=5, measure='J'),
        Row(
            'Soccer',
            'soccer',
            shape_pf.but(particles=70),
            (gaussian, plain_pf.but(particles=70)),
            examples=9,
            measure='J',
        ),
    ],
}
ROWS = {row.key: row for rows in PAPERS.values() for row in rows}
