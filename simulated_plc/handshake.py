"""A command's life, as a table. A signal that the table does not list changes nothing."""

from dataclasses import dataclass
from enum import StrEnum

from agent import tags
from agent.tags import DeclineReason, FinishReason, Tag
from simulated_plc.fill import Order
from simulated_plc.memory import Memory


class Stage(StrEnum):
    """How far a command has got."""

    NEW = "new"
    RECEIVED = "received"
    ACCEPTED = "accepted"
    DECLINED = "declined"
    STARTED = "started"
    FILLING = "filling"
    FINISHED = "finished"


class Signal(StrEnum):
    """What can happen to a command."""

    RECEIVE = "receive"
    ACCEPT = "accept"
    REJECT = "reject"
    INTERLOCK = "interlock"
    EXPIRE = "expire"
    WITHDRAW = "withdraw"
    START = "start"
    FLOW = "flow"
    WEIGHT_REACHED = "weight reached"
    CANCELLED = "cancelled"
    FAULT = "fault"


_DECLINES = {
    Signal.REJECT: DeclineReason.OPERATOR,
    Signal.INTERLOCK: DeclineReason.INTERLOCK,
    Signal.EXPIRE: DeclineReason.EXPIRED,
    Signal.WITHDRAW: DeclineReason.WITHDRAWN,
}
_FINISHES = {
    Signal.WEIGHT_REACHED: FinishReason.WEIGHT_REACHED,
    Signal.CANCELLED: FinishReason.CANCELLED,
    Signal.FAULT: FinishReason.FAULT,
}

TRANSITIONS: dict[tuple[Stage, Signal], Stage] = {
    (Stage.NEW, Signal.RECEIVE): Stage.RECEIVED,
    (Stage.RECEIVED, Signal.ACCEPT): Stage.ACCEPTED,
    (Stage.ACCEPTED, Signal.START): Stage.STARTED,
    (Stage.STARTED, Signal.FLOW): Stage.FILLING,
    **{(Stage.RECEIVED, signal): Stage.DECLINED for signal in _DECLINES},
    **{(Stage.ACCEPTED, signal): Stage.DECLINED for signal in _DECLINES},
    **{(Stage.STARTED, signal): Stage.FINISHED for signal in _FINISHES},
    **{(Stage.FILLING, signal): Stage.FINISHED for signal in _FINISHES},
}

_MILESTONES: dict[Stage, Tag] = {
    Stage.RECEIVED: tags.RECEIVED,
    Stage.ACCEPTED: tags.ACCEPTED,
    Stage.DECLINED: tags.DECLINED,
    Stage.STARTED: tags.STARTED,
    Stage.FILLING: tags.FILLING,
    Stage.FINISHED: tags.FINISHED,
}


@dataclass(kw_only=True)
class Command:
    """The PLC's own copy of a command's fields."""

    seq: int
    order: Order
    expires_s: float
    stage: Stage = Stage.NEW
    confirmed: bool = False
    """An operator has accepted it."""

    def signal(self, signal: Signal, memory: Memory) -> bool:
        """Take the table's transition and set its status tags. Returns whether there is one."""
        stage = TRANSITIONS.get((self.stage, signal))
        if stage is None:
            return False
        if signal in _DECLINES:
            memory[tags.DECLINE_REASON.name] = int(_DECLINES[signal])
        if signal in _FINISHES:
            memory[tags.FINISH_REASON.name] = int(_FINISHES[signal])
        memory[_MILESTONES[stage].name] = self.seq
        self.stage = stage
        return True
