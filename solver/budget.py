"""How much of its seconds or steps a search has used."""

import time

from solver.options import Options, Progress

DEFAULT_SECONDS = 2.0


class Budget:
    """Starts to run when it is made."""

    def __init__(self, options: Options) -> None:
        unbounded = options.seconds is None and options.steps is None
        self.seconds = DEFAULT_SECONDS if unbounded else options.seconds
        self.steps = options.steps
        self.steps_taken = 0
        self._options = options
        self._started_s = time.perf_counter()

    @property
    def elapsed_s(self) -> float:
        """Seconds since the start."""
        return time.perf_counter() - self._started_s

    @property
    def used(self) -> float:
        """From 0 at the start to 1 when the search must stop."""
        if self._options.interrupt.is_set() or 0 in (self.seconds, self.steps):
            return 1.0
        by_time = self.elapsed_s / self.seconds if self.seconds else 0.0
        by_steps = self.steps_taken / self.steps if self.steps else 0.0
        return min(1.0, max(by_time, by_steps))

    def report(self, best_score: float | None) -> None:
        """Tell the caller how the search stands."""
        if self._options.on_progress:
            self._options.on_progress(Progress(self.used, self.elapsed_s, best_score))
