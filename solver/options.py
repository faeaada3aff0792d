"""What a method is told, beside the plant."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Event

from solver.errors import InputError
from solver.plan import Task


@dataclass(frozen=True)
class Progress:
    """How far a search has got, and the score of its best plan without a shortfall, if any."""

    fraction: float
    elapsed_s: float
    best_score: float | None


@dataclass(frozen=True, kw_only=True)
class Options:
    """A search ends after `steps` if they are given, else after `seconds`; with both, the first.

    The same `seed` and `steps`, with no `seconds`, give the same plan on any number of cores.
    """

    seconds: float | None = None
    steps: int | None = None
    seed: int = 0
    warm_start: tuple[Task, ...] = ()
    """What is left of an earlier plan."""
    rule_hours: float = 2.2
    """The threshold of `greedy`."""
    threads: int | None = None
    """By default, one for each core."""
    on_progress: Callable[[Progress], None] | None = None
    interrupt: Event = field(default_factory=Event)
    """Set it, from any thread, to get the best plan so far."""

    def __post_init__(self) -> None:
        for name, value in (("seconds", self.seconds), ("steps", self.steps), ("seed", self.seed)):
            if value is not None and not 0 <= value < math.inf:
                raise InputError(f"{name} is {value}. Give a finite number that is not negative.")
