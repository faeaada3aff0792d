"""What the controller knows at one moment, for people and other programs to look at."""

from dataclasses import dataclass
from enum import StrEnum

from agent.tags import Mode


class Posture(StrEnum):
    """What the agent is doing about the plant."""

    OFFLINE = "offline"
    STARTING = "starting"
    STANDBY = "standby"
    HOLDING = "holding"
    IN_CONTROL = "in_control"
    SHADOW = "shadow"
    STOPPED = "stopped"


class Stage(StrEnum):
    """How far a command has got. The PLC has it from OFFERED on."""

    WRITING = "writing"
    OFFERED = "offered"
    ACCEPTED = "accepted"
    RELEASED = "released"
    SETTING_UP = "setting_up"
    FILLING = "filling"
    ADVISED = "advised"


@dataclass(frozen=True, kw_only=True)
class SiloView:
    """`weight_t` is None until the first reading. If not `trusted`, it is reckoned or old."""

    id: int
    weight_t: float | None
    trusted: bool
    age_s: float
    """Real seconds since the weight was last trusted."""
    discharge_rate_tph: float
    minutes_to_low: float | None
    available: bool


@dataclass(frozen=True, kw_only=True)
class MachineView:
    """A reclaimer, or with id 0 the cart."""

    id: int
    position_m: float | None
    available: bool


@dataclass(frozen=True, kw_only=True)
class CommandView:
    """A command. Pile, reclaimer and stop weight are None for one adopted half-way."""

    seq: int
    stage: Stage
    silo: int | None
    pile: int | None
    reclaimer: int | None
    stop_at_t: float | None
    why: str
    release_in_min: float | None = None
    """Until the planned release; negative once it is overdue. None for a running command."""
    progress: float | None = None
    """From 0 to 1, for a running command."""


@dataclass(frozen=True, kw_only=True)
class PlannedFill:
    """A coming or running fill. Times are plant minutes from now."""

    silo: int
    pile: int | None
    reclaimer: int | None
    setup_in_min: float
    start_in_min: float
    end_in_min: float
    tonnes: float
    start_weight_t: float
    end_weight_t: float


@dataclass(frozen=True, kw_only=True)
class AlarmView:
    """An alarm that is active, or cleared but not acknowledged."""

    key: str
    kind: str
    text: str
    remedy: str
    active: bool
    acknowledged: bool
    age_s: float
    """Real seconds since it was raised."""
    silo: int | None = None
    reclaimer: int | None = None


@dataclass(frozen=True, kw_only=True)
class View:
    """Everything at once. With no link, the values are the last ones known."""

    posture: Posture
    linked: bool
    fresh: bool
    """The link is up and the PLC's heartbeat moves."""
    data_age_s: float | None
    """Real seconds since the PLC's heartbeat last moved; None if it never has."""
    mode: Mode | None
    silos: tuple[SiloView, ...]
    stocks_t: dict[int, float]
    reclaimers: tuple[MachineView, ...]
    cart: MachineView
    belt_silo: int | None
    belt_rate_tph: float | None
    running: CommandView | None
    offered: CommandView | None
    planned: tuple[PlannedFill, ...]
    margin_min: float
    alarms: tuple[AlarmView, ...]
