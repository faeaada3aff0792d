"""What one control cycle is given: the tags, frozen, and the time."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Instant:
    """Two monotonic clocks. Heartbeats and links follow the real one, the yard the plant's."""

    real_s: float
    plant_s: float


@dataclass(frozen=True)
class Span:
    """What an integer node can hold, in the tag's own unit: up to `most`, in steps of `step`."""

    most: float
    step: float = 1.0


@dataclass(frozen=True)
class Snapshot:
    """Every tag by name, in the contract's units, the ones that the agent writes too.

    A value is None if its quality is bad or uncertain, and a tag that the server lacks is
    left out. Booleans are 0 or 1. `spans` has an entry for each tag on an integer node.
    """

    values: Mapping[str, float | None]
    spans: Mapping[str, Span] = field(default_factory=dict)
