"""The yard at one moment, and what a plan for it should achieve."""

import math
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True, kw_only=True)
class Silo:
    """A silo that discharges into the blend all the time, also while it is filled."""

    id: int
    material: str
    position_m: float
    capacity_t: float
    fill_rate_tph: float
    discharge_rate_tph: float
    weight_t: float
    high_t: float
    low_t: float
    name: str = ""
    available: bool = True

    @property
    def label(self) -> str:
        """How a sentence refers to this silo."""
        return f"silo {self.id} ({self.name})" if self.name else f"silo {self.id}"

    def hours_to(self, weight_t: float) -> float:
        """Hours until the silo is down to `weight_t` with no fill; negative if it is under."""
        spare_t = self.weight_t - weight_t
        if self.discharge_rate_tph > 0:
            return spare_t / self.discharge_rate_tph
        return math.inf if spare_t >= 0 else -math.inf


@dataclass(frozen=True, kw_only=True)
class Pile:
    """A pile beside the reclaimers' rail."""

    id: int
    material: str
    position_m: float
    stock_t: float = math.inf


@dataclass(frozen=True, kw_only=True)
class Reclaimer:
    """A machine that feeds the belt. At infinite speed, its travel is part of the set-up."""

    id: int
    position_m: float
    speed_m_per_min: float = math.inf
    available: bool = True


@dataclass(frozen=True, kw_only=True)
class Cart:
    """The machine that tips the belt into one silo."""

    position_m: float
    speed_m_per_min: float = math.inf


@dataclass(frozen=True, kw_only=True)
class Horizon:
    """A plan ends no earlier than `hours`. Without `tasks`, it has as many as that takes."""

    hours: float = 24.0
    tasks: int | None = None


@dataclass(frozen=True, kw_only=True)
class Objective:
    """The weights of a plan's score. A scale that is None is derived from the plant."""

    tonnes: float = 0.8
    reclaimer_travel: float = 0.1
    cart_travel: float = 0.1
    tonnes_scale: float | None = None
    reclaimer_travel_scale: float | None = None
    cart_travel_scale: float | None = None


@dataclass(frozen=True, kw_only=True)
class Plant:
    """A blending line. `reclaimers` are in rail order, which never changes."""

    silos: tuple[Silo, ...]
    piles: tuple[Pile, ...]
    reclaimers: tuple[Reclaimer, ...]
    cart: Cart
    setup_min: float
    name: str = ""
    margin_min: float | None = None
    reclaimer_gap_m: float = 0.0
    horizon: Horizon = Horizon()
    objective: Objective = Objective()

    def silo(self, silo_id: int) -> Silo:
        """The silo with this id."""
        return self._silos_by_id[silo_id]

    def pile(self, pile_id: int) -> Pile:
        """The pile with this id."""
        return self._piles_by_id[pile_id]

    @cached_property
    def _silos_by_id(self) -> dict[int, Silo]:
        return {silo.id: silo for silo in self.silos}

    @cached_property
    def _piles_by_id(self) -> dict[int, Pile]:
        return {pile.id: pile for pile in self.piles}
