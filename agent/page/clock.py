"""The time of day in the plant."""

import time
from dataclasses import dataclass, field
from datetime import datetime


@dataclass(frozen=True)
class PlantClock:
    """The wall clock; or under `--time-scale`, one that set out from it and runs faster.

    It also runs back through what an earlier agent journalled, since the plant was as fast then.
    """

    time_scale: float
    origin_s: float = field(default_factory=time.time)

    def at(self, wall_s: float) -> float:
        """The plant's time, in seconds since 1970, when the wall clock showed `wall_s`."""
        return self.origin_s + (wall_s - self.origin_s) * self.time_scale

    def now(self) -> datetime:
        """The plant's time, in this computer's time zone."""
        return datetime.fromtimestamp(self.at(time.time())).astimezone()

    def midnight_s(self) -> float:
        """When the plant's day began."""
        return datetime.combine(self.now().date(), datetime.min.time()).timestamp()
