"""Whether going back on the offer, or on the running fill, would save a silo."""

from dataclasses import dataclass

from agent.control.planning.agenda import Agenda
from agent.control.planning.outlook import Outlook
from solver.plan import Cause

_HOPELESS = (Cause.BLOCKED, Cause.OUT_OF_REACH, Cause.USED_UP)
_NEAR_H = 3.0
"""A shortfall that is further off is left to the plans to come."""
_WORTH_IT_H = 0.5 / 60


@dataclass(frozen=True)
class Harm:
    """Silo-hours that some other order of fills might avoid."""

    empty_h: float
    under_low_h: float

    def __bool__(self) -> bool:
        return self.under_low_h > _WORTH_IT_H

    def clearly_less_than(self, other: "Harm") -> bool:
        """Time empty comes first. A small gain is no reason to change one's mind."""
        if abs(self.empty_h - other.empty_h) > _WORTH_IT_H:
            return self.empty_h < other.empty_h
        return self.under_low_h < 0.9 * other.under_low_h - _WORTH_IT_H


def harm_of(agenda: Agenda, outlook: Outlook) -> Harm:
    """What is near, from the time of the outlook on: the wait for the belt counts too."""
    hopeless = {spell.silo for spell in agenda.shortfalls if spell.cause in _HOPELESS}
    until_h = outlook.now_h + _NEAR_H - agenda.origin_h
    spells = [s for s in agenda.shortfalls if s.silo not in hopeless and s.start_h < until_h]
    empty_h, under_low_h = sum(s.empty_h for s in spells), sum(s.duration_h for s in spells)
    wait_h = agenda.origin_h - outlook.now_h
    being_filled = outlook.underway.silo if outlook.underway else None
    for silo in outlook.present.silos:
        if silo.id not in hopeless and silo.id != being_filled:
            empty_h += max(0.0, wait_h - silo.hours_to(0.0))
            under_low_h += max(0.0, wait_h - max(0.0, silo.hours_to(silo.low_t)))
    return Harm(empty_h, under_low_h)
