"""Asks for plans, and keeps an agenda whether or not they come."""

from dataclasses import dataclass, field, replace
from typing import TypeGuard

from agent.control.command import Offer
from agent.control.dispatch.handshake import Handshake
from agent.control.events import Event, Kind
from agent.control.planning.agenda import Agenda, Source
from agent.control.planning.fallback import fallback_agenda
from agent.control.planning.margin import Margin
from agent.control.planning.outlook import Outlook, keeping, look_ahead, reopening
from agent.control.planning.rescue import Harm, harm_of
from agent.control.planning.triggers import Cause, Forecast, Trigger
from agent.control.request import PlanRequest
from agent.control.sensing.estimate import Estimate
from agent.control.snapshot import Instant
from agent.control.tuning import Tuning
from agent.control.view import Stage
from agent.control.words import sentence
from solver.plan import NOTHING_T, Plan, Task
from solver.plant import Plant

_LONGEST_WAIT_H, _SHORTEST_WAIT_S = 3 / 60, 1.0
"""However fast the plant's clock runs, the belt waits no longer than both for a search."""
_SHORT_FILL_COST = 1.0
"""A plan may make up for a short fill with a later one, but by then the plan has changed."""
_OTHER_STOP = 0.02
"""Stop weights that differ by this share of the capacity make two commands."""


@dataclass(kw_only=True)
class _Question:
    """A request that is out. With `to_beat`, its plan may go back on what has been ordered."""

    request: PlanRequest
    trigger: Trigger
    asked: Instant
    outlook: Outlook
    origin_h: float
    to_beat: Harm | None = None
    started: list[int] = field(default_factory=list)
    late: bool = False
    answered: bool = False
    plan: Plan | None = None


class Planner:
    """A plan takes the running fill and the offer as given. Only if that breaks a limit is a
    second plan asked for, which is free to change them."""

    def __init__(
        self,
        estimate: Estimate,
        handshake: Handshake,
        tuning: Tuning,
        seed: int,
        events: list[Event],
    ) -> None:
        self.agenda = Agenda(plant=estimate.file)
        self.margin = Margin(estimate)
        self.trouble: str | None = None
        """What is wrong with the search."""
        self._estimate, self._handshake, self._tuning = estimate, handshake, tuning
        self._seed, self._events = seed, events
        self._trigger: Trigger | None = Trigger(Cause.START, "the agent has started")
        self._forecast: Forecast | None = None
        self._question: _Question | None = None
        self._asked = 0
        self._busy = False

    @property
    def settled(self) -> bool:
        """Whether the agenda may be acted on: it is up to date, or no better is to be had."""
        return self._trigger is None and (self._question is None or self._question.late)

    def outlook(self, now_h: float) -> Outlook:
        """The plant now, and when the belt is next free."""
        present = replace(
            self._estimate.plant(),
            margin_min=self.margin.minutes,
            firm_margin_min=self.margin.firm_min,
            short_fill_cost=_SHORT_FILL_COST,
        )
        return look_ahead(present, self._estimate, self._handshake.running, now_h)

    def plan_again(self, trigger: Trigger) -> None:
        """Plan as soon as no request is out."""
        self._trigger = self._trigger or trigger

    def started(self, silo: int, now_h: float) -> None:
        """A command for this silo has started."""
        self.agenda.strike_out(silo)
        if self._question:
            self._question.started.append(silo)
        if self._forecast:
            self._forecast.expect_fill(silo, self.outlook(now_h).free_h)

    def deliver(self, request: PlanRequest, plan: Plan | None) -> None:
        """Keep the answer for the next cycle, unless it has been given up."""
        if self._question and self._question.request.number == request.number:
            self._question.answered, self._question.plan = True, plan

    def step(self, now: Instant, may_rescue: bool) -> PlanRequest | None:
        """One cycle. Returns a request if there is a new one."""
        self._look_for_trigger(now.plant_h)
        if question := self._question:
            if question.answered:
                self._question = None
                return self._take_answer(question, now, may_rescue)
            self._bear_delay(question, now)
        if self._trigger and (self._question is None or self._question.late):
            return self._ask(self._trigger, now)
        return None

    def _look_for_trigger(self, now_h: float) -> None:
        estimate, offer, tasks = self._estimate, self._handshake.offer, self.agenda.tasks
        busy = bool(self._handshake.running or estimate.belt_silo)
        was_busy, self._busy = self._busy, busy
        if self._trigger or self._forecast is None:
            return
        if surprise := self._forecast.surprise(now_h, busy and estimate.flow is not None):
            self._trigger = surprise
        if was_busy and not busy:
            self.plan_again(Trigger(Cause.TASK_ENDED, "a fill has ended"))
        elif self.settled and _stands(offer) and tasks and tasks[0].silo != offer.order.silo:
            self.plan_again(Trigger(Cause.ORDER, f"silo {offer.order.silo} goes out of turn"))

    def _ask(self, trigger: Trigger, now: Instant) -> PlanRequest | None:
        self.margin.resize(self._estimate.plant(), now.plant_h)
        outlook = self.outlook(now.plant_h)
        self._trigger = None
        self._forecast = Forecast(outlook, self._estimate, self._tuning.replan_min / 60)
        plant = self._keeping_offer(outlook, now)
        earlier = self._question
        request = self._put(plant, trigger, now, outlook, outlook.free_h)
        if earlier and self._question:
            self._question.late = True
            self._fall_back(trigger, now)
        return request

    def _keeping_offer(self, outlook: Outlook, now: Instant) -> Plant:
        offer = self._handshake.offer
        if not _stands(offer):
            return outlook.plant
        if (plant := keeping(outlook, offer)) is None:
            self._handshake.withdraw("it can no longer run", now)
        return plant or outlook.plant

    def _put(
        self, plant: Plant, trigger: Trigger, now: Instant, outlook: Outlook, origin_h: float
    ) -> PlanRequest:
        self._asked += 1
        request = PlanRequest(
            number=self._asked,
            plant=plant,
            steps=self._tuning.search_steps,
            seed=self._seed * 1_000_003 + self._asked,
            warm_start=tuple(self.agenda.tasks),
        )
        self._question = _Question(
            request=request, trigger=trigger, asked=now, outlook=outlook, origin_h=origin_h
        )
        return request

    def _bear_delay(self, question: _Question, now: Instant) -> None:
        waited_s, waited_h = (
            now.real_s - question.asked.real_s,
            now.plant_h - question.asked.plant_h,
        )
        timed_out = waited_s >= self._tuning.search_timeout_s
        if timed_out:
            self.trouble = f"The search has taken over {self._tuning.search_timeout_s:g} s."
        if not question.late and (
            timed_out or (waited_h >= _LONGEST_WAIT_H and waited_s >= _SHORTEST_WAIT_S)
        ):
            question.late = True
            if question.to_beat is None:
                self._fall_back(question.trigger, now)

    def _take_answer(
        self, question: _Question, now: Instant, may_rescue: bool
    ) -> PlanRequest | None:
        self.trouble = "The search failed." if question.plan is None else None
        if question.plan is None:
            if question.to_beat is None:
                self._fall_back(question.trigger, now)
            return None
        agenda = Agenda(
            plant=question.request.plant,
            origin_h=question.origin_h,
            tasks=[task for task in question.plan.tasks if task.tonnes > NOTHING_T],
            shortfalls=question.plan.shortfalls,
        )
        harm = harm_of(agenda, question.outlook)
        current = not (question.started or self._trigger)
        if question.to_beat is not None:
            if current and harm.clearly_less_than(question.to_beat):
                self._go_back(agenda, question.plan.tasks[0], now)
                self._adopt(agenda, question.trigger)
            return None
        for silo in question.started:
            agenda.strike_out(silo)
        self._adopt(agenda, question.trigger)
        return (
            self._ask_for_rescue(question, harm, now) if harm and current and may_rescue else None
        )

    def _ask_for_rescue(self, kept: _Question, harm: Harm, now: Instant) -> PlanRequest | None:
        outlook, offer = kept.outlook, self._handshake.offer
        trigger = Trigger(Cause.RESCUE, "keeping to what was ordered would break a limit")
        if plant := reopening(outlook):
            request = self._put(plant, trigger, now, outlook, outlook.now_h)
        elif _stands(offer) and offer.stage is not Stage.RELEASED:
            request = self._put(outlook.plant, trigger, now, outlook, outlook.free_h)
        else:
            return None
        assert self._question is not None
        self._question.to_beat = harm
        return request

    def _go_back(self, agenda: Agenda, first: Task, now: Instant) -> None:
        """Cut the running fill short and withdraw the offer, as far as the better plan needs."""
        running, offer = self._handshake.running, self._handshake.offer
        if agenda.plant.committed and running and running.order:
            if first.end_weight_t < running.order.stop_at_t - _leeway_t(agenda, first):
                running.cut_at_t = first.end_weight_t if first.tonnes > NOTHING_T else 0.0
            if first in agenda.tasks:
                agenda.tasks.remove(first)
            if self._forecast:
                self._forecast.expect_fill(first.silo, agenda.origin_h + first.end_h)
        if offer and agenda.tasks:
            task, order = agenda.tasks[0], offer.order
            if task.silo != order.silo or abs(task.end_weight_t - order.stop_at_t) > _leeway_t(
                agenda, task
            ):
                self._handshake.withdraw("keeping it would break a limit", now)

    def _fall_back(self, trigger: Trigger, now: Instant) -> None:
        outlook = self.outlook(now.plant_h)
        plant = self._keeping_offer(outlook, now)
        self._adopt(fallback_agenda(plant, outlook.free_h, self.agenda), trigger)

    def _adopt(self, agenda: Agenda, trigger: Trigger) -> None:
        self.agenda = agenda
        how = {
            Source.SEARCH: "planned again",
            Source.LAST_PLAN: "went on with the last plan, for want of a search,",
            Source.MOST_URGENT: "put the most urgent silo first, for want of a search,",
        }[agenda.source]
        details: dict[str, str | float] = {
            "cause": trigger.cause.value,
            "source": agenda.source.value,
            "margin_min": round(self.margin.minutes, 1),
            "shortfalls": len(agenda.shortfalls),
        }
        text = sentence(f"{how} because {trigger.text}")
        self._events.append(Event(Kind.REPLAN, text, details=details))


def _stands(offer: Offer | None) -> TypeGuard[Offer]:
    return offer is not None and not offer.withdrawn_for


def _leeway_t(agenda: Agenda, task: Task) -> float:
    return _OTHER_STOP * agenda.plant.silo(task.silo).capacity_t
