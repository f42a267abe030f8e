"""The paper's examples, a mixed code, a rate code, and one with nothing to find."""

from dataclasses import dataclass

from .settings import LabeledLine, SimulationSettings


@dataclass(frozen=True)
class Preset:
    title: str
    description: str
    settings: SimulationSettings


_EIGHT_STIMULI_LINES = (
    LabeledLine((1, 1, 1, 1, 0, 0, 0, 0), 0.001),
    LabeledLine((1, 2, 3, 4, 0, 0, 0, 0), 0.003),
    LabeledLine((1, 1, 0, 0, 0, 0, 0, 0)),
    LabeledLine((0, 0, 1, 2, 0, 0, 0, 0), 0.001),
    LabeledLine((0, 0, 1, 0, 0, 0, 0, 0)),
    LabeledLine((0, 0, 0, 1, 0, 0, 0, 0)),
    LabeledLine((0, 0, 0, 0, 1, 2, 0, 0), 0.015),
    LabeledLine((0, 0, 0, 0, 1, 2, 0, 0), 0.001),
    LabeledLine((0, 0, 0, 0, 0, 0, 0, 0)),
    LabeledLine((0, 0, 0, 0, 0, 0, 1, 1)),
)

PRESETS = {
    "seven-neurons": Preset(
        "Seven neurons",
        "Three neurons share out one pattern, and each holds only a part; four fire at random.",
        SimulationSettings(collectives=(3,), non_coding=4),
    ),
    "cars-and-ships": Preset(
        "Cars and ships",
        "Four labeled lines that respond to white, to red, to cars and to ships.",
        SimulationSettings(
            labeled_lines=(
                LabeledLine((1, 0, 1, 0)),
                LabeledLine((0, 1, 0, 1)),
                LabeledLine((1, 1, 0, 0)),
                LabeledLine((0, 0, 1, 1)),
            ),
            jitter=0.005,
            stimulus_names=("white car", "red car", "white ship", "red ship"),
        ),
    ),
    "large-population": Preset(
        "Large population",
        "A collective of 47 hides among 125 neurons.",
        SimulationSettings(collectives=(47,), non_coding=78),
    ),
    "top-down-trap": Preset(
        "Top-down trap",
        "One individual coder is best, but top-down search holds on to a collective.",
        SimulationSettings(
            individual=3, collectives=(4,), non_coding=3, jitter=0.005, individual_first=True
        ),
    ),
    "bottom-up-trap": Preset(
        "Bottom-up trap",
        "A collective is best, but bottom-up search starts from a noisy individual coder.",
        SimulationSettings(
            collectives=(4,), individual=3, non_coding=3, jitter=0.005, individual_noise=0.4
        ),
    ),
    "eight-stimuli": Preset(
        "Eight stimuli",
        "Ten neurons with overlapping tuning; none treats stimuli 7 and 8 differently.",
        SimulationSettings(stimuli=8, labeled_lines=_EIGHT_STIMULI_LINES, jitter=0.005),
    ),
    "mixed": Preset(
        "Mixed code",
        "Pools of four and three and two single lines divide the work; seven fire at random.",
        # Each line responds to half of the stimuli, and is the only one to tell two pairs apart.
        SimulationSettings(
            stimuli=8,
            repetitions=10,
            collectives=(4, 3),
            collective_responses=((1, 1, 1, 1, 0, 0, 0, 0), (0, 1, 1, 1, 1, 0, 0, 0)),
            labeled_lines=(
                LabeledLine((0, 0, 1, 1, 1, 1, 0, 0)),
                LabeledLine((0, 0, 0, 1, 1, 1, 1, 0)),
            ),
            non_coding=7,
            jitter=0.005,
            equal_counts=True,
        ),
    ),
    "rate-code": Preset(
        "Rate code",
        "Four neurons fire at a rate set by the stimulus, with random timing; six ignore it.",
        SimulationSettings(repetitions=20, rate_coders=4, non_coding=6),
    ),
    "noise": Preset(
        "Pure noise",
        "Ten neurons that ignore the stimulus. A search still returns a winner.",
        SimulationSettings(non_coding=10),
    ),
}
