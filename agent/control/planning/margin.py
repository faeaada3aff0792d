"""How many minutes above its low limit each silo is kept."""

import math

from agent.control.sensing.estimate import Estimate
from agent.tags import Mode
from solver.capacity import belt_load_with_setups
from solver.plant import Plant
from solver.supply import reachable_piles
import os

E = lambda k, d: float(os.environ.get(k, d))

_SIGMAS = E("SIG", 3.5)
_FIRM = E("FIRM", 0.5)
_MOST_LOAD = 0.9
_LEAST_MIN = 6.0
_OPERATOR_MIN = 5.0

_FIRST_OUTAGE_MIN = E("FO", 40.0)
_LONGEST_OUTAGE_MIN = E("LO", 90.0)
_UNBRIDGEABLE_H = 6.0
_HALF_LIFE_H = E("HL", 24.0)


class Margin:
    """Covers everyday scatter, and the longest recent spell in which a silo could not be filled.

    A yard that the agent has not seen yet is taken to have had such a spell just now.
    """

    def __init__(self, estimate: Estimate) -> None:
        self.minutes = self.firm_min = estimate.file.margin_min or 0.0
        self._estimate = estimate
        self._cut_off_since_h: dict[int, float] = {}
        self._outage_min = _FIRST_OUTAGE_MIN
        self._outage_h: float | None = None

    def resize(self, plant: Plant, now_h: float) -> None:
        """Size the margin for the plant as it is now. The plant file's is the least."""
        self._watch(plant, now_h)
        # Delays add up along a run of fills without a break, and such runs grow with the load.
        run_length = 1 / (1 - min(belt_load_with_setups(plant), _MOST_LOAD))
        scatter_min = _SIGMAS * self._estimate.pace.scatter_min * math.sqrt(run_length)
        if self._estimate.mode is Mode.CONFIRM:
            scatter_min += _OPERATOR_MIN
        scatter_min, least_min = max(scatter_min, _LEAST_MIN), self._estimate.file.margin_min or 0.0
        self.minutes = max(math.hypot(scatter_min, self._outage_left_min(now_h)), least_min)
        self.firm_min = max(_FIRM * scatter_min, least_min)

    def saw_outage(self, hours: float, now_h: float) -> None:
        """Learn from a hold-up. One that no margin could have bridged teaches nothing."""
        minutes = min(60 * hours, _LONGEST_OUTAGE_MIN)
        if hours < _UNBRIDGEABLE_H and minutes > self._outage_left_min(now_h):
            self._outage_min, self._outage_h = minutes, now_h

    def _watch(self, plant: Plant, now_h: float) -> None:
        """Time the outages. Each begins and ends with a new plan, so looking then is enough."""
        cart_available = self._estimate.machines.cart_available
        for silo in plant.silos:
            if not (cart_available and silo.available and reachable_piles(plant, silo)):
                self._cut_off_since_h.setdefault(silo.id, now_h)
            elif silo.id in self._cut_off_since_h:
                self.saw_outage(now_h - self._cut_off_since_h.pop(silo.id), now_h)

    def _outage_left_min(self, now_h: float) -> float:
        if self._outage_h is None:
            self._outage_h = now_h
        return self._outage_min * math.pow(0.5, (now_h - self._outage_h) / _HALF_LIFE_H)
