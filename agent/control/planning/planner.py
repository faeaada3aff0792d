"""Asks for plans, and keeps an agenda whether or not they come."""

from dataclasses import replace

from agent.control.dispatch.handshake import Handshake
from agent.control.events import Event, Kind
from agent.control.planning import rescue
from agent.control.planning.agenda import Agenda, Source
from agent.control.planning.fallback import fallback_agenda
from agent.control.planning.margin import Margin
from agent.control.planning.outlook import Outlook, keeping, look_ahead
from agent.control.planning.question import Question
from agent.control.planning.triggers import Cause, Forecast, Trigger
from agent.control.request import PlanRequest
from agent.control.sensing.estimate import Estimate
from agent.control.snapshot import Instant
from agent.control.tuning import Tuning
from solver.plan import Plan
from solver.plant import Plant

_SHORT_FILL_COST = 1.0
"""A plan may make up for a short fill with a later one, but by then the plan has changed."""

_LEAST_FLOW = 0.5
"""As a share of the set-up. On paper a crisis is best met with trickles, which any delay undoes."""

_COMPILING_S = 60.0
"""For so long after the start, a late search is no alarm: it may have to be compiled."""

_DEEDS = {
    Source.SEARCH: "Planned again",
    Source.LAST_PLAN: "With no search to hand, went on with the last plan",
    Source.MOST_URGENT: "With no search to hand, put the most urgent silo first",
}
_RESCUE = Trigger(Cause.RESCUE, "keeping to what was ordered would break a limit")


class Planner:
    """A plan takes the running fill and the offer as given.

    Only if that breaks a limit is a second plan asked for, which is free to change them.
    """

    def __init__(
        self,
        estimate: Estimate,
        handshake: Handshake,
        tuning: Tuning,
        seed: int,
        events: list[Event],
    ) -> None:
        self.agenda = Agenda(plant=estimate.file)
        self.settled_agenda = self.agenda
        """The last agenda that was not at once put in question. Alarms go by this one."""
        self.margin = Margin(estimate)
        self.trouble: str | None = None
        """What is wrong with the search."""
        self._estimate, self._handshake, self._tuning = estimate, handshake, tuning
        self._seed, self._events = seed, events
        self._trigger: Trigger | None = Trigger(Cause.START, "the agent has started")
        self._forecast: Forecast | None = None
        self._question: Question | None = None
        self._requests = 0
        self._busy = False

    @property
    def settled(self) -> bool:
        """Whether the agenda may be acted on: it is up to date, or no better is to be had."""
        return self._trigger is None and (self._question is None or self._question.late)

    def outlook(self, now_h: float) -> Outlook:
        """The plant now, and when the belt is next free."""
        plant = self._estimate.plant()
        present = replace(
            plant,
            margin_min=self.margin.minutes,
            firm_margin_min=self.margin.firm_min,
            short_fill_cost=_SHORT_FILL_COST,
            least_flow_min=_LEAST_FLOW * plant.setup_min,
        )
        return look_ahead(present, self._estimate, self._handshake.running, now_h)

    def plan_again(self, trigger: Trigger | None) -> None:
        """Plan as soon as no request is out. The first cause is the one on record."""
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
        request = self._step(now, may_rescue)
        if self.settled:
            self.settled_agenda = self.agenda
        return request

    def _step(self, now: Instant, may_rescue: bool) -> PlanRequest | None:
        self._look_for_trigger(now.plant_h)
        if (question := self._question) and question.answered:
            self._question = None
            self.plan_again(question.missed)
            if request := self._use_answer(question, now, may_rescue):
                return request
        elif question:
            return self._wait_for(question, now)
        if trigger := self._trigger:
            outlook = self._take_stock(now.plant_h)
            return self._ask(self._keeping_offer(outlook, now), trigger, outlook, now).request
        return None

    def _look_for_trigger(self, now_h: float) -> None:
        estimate, offer, tasks = self._estimate, self._handshake.standing_offer, self.agenda.tasks
        busy = bool(self._handshake.running or estimate.belt_silo)
        was_busy, self._busy = self._busy, busy
        if self._trigger or self._forecast is None:
            return
        self.plan_again(self._forecast.surprise(now_h, flowing=estimate.flow is not None))
        if was_busy and not busy:
            self.plan_again(Trigger(Cause.TASK_ENDED, "a fill has ended"))
        elif self.settled and offer and tasks and tasks[0].silo != offer.order.silo:
            self.plan_again(Trigger(Cause.ORDER, f"silo {offer.order.silo} goes out of turn"))

    def _take_stock(self, now_h: float) -> Outlook:
        """Deal with the trigger: from here on, surprises are measured against this moment."""
        self.margin.resize(self._estimate.plant(), now_h)
        outlook = self.outlook(now_h)
        self._forecast = Forecast(outlook, self._estimate, self._tuning.replan_min / 60)
        self._trigger = None
        return outlook

    def _keeping_offer(self, outlook: Outlook, now: Instant) -> Plant:
        if offer := self._handshake.standing_offer:
            if plant := keeping(outlook, offer):
                return plant
            self._handshake.withdraw("it can no longer run", now)
        return outlook.plant

    def _ask(self, plant: Plant, trigger: Trigger, outlook: Outlook, now: Instant) -> Question:
        self._requests += 1
        request = PlanRequest(
            number=self._requests,
            plant=plant,
            steps=self._tuning.search_steps,
            seed=self._seed * 1_000_003 + self._requests,
            warm_start=tuple(self.agenda.tasks),
        )
        self._question = Question(request=request, trigger=trigger, asked=now, outlook=outlook)
        return self._question

    def _wait_for(self, question: Question, now: Instant) -> PlanRequest | None:
        """Go on without a slow search. One that has timed out is given up at the next trigger."""
        timeout_s = self._tuning.search_timeout_s
        waited_s = now.real_s - question.asked.real_s
        timed_out = waited_s >= timeout_s
        if timed_out and now.real_s >= _COMPILING_S:
            self.trouble = f"The search has taken over {timeout_s:g} s."
        if not question.late and (timed_out or (question.is_slow(now) and self._is_due(now))):
            question.late = True
            if question.to_beat is None:
                self._fall_back(question.trigger, now)
        if not (question.late and (trigger := self._trigger)):
            return None
        question.missed, outlook = trigger, self._take_stock(now.plant_h)
        self._fall_back(trigger, now)
        if not timed_out:
            return None
        question = self._ask(self._keeping_offer(outlook, now), trigger, outlook, now)
        question.late = True
        return question.request

    def _is_due(self, now: Instant) -> bool:
        """Whether the belt would be at work if it were not for the wait."""
        outlook = self.outlook(now.plant_h)
        agenda = fallback_agenda(outlook.plant, outlook.free_h, self.agenda)
        due_h = [agenda.release_h(task) for task in agenda.tasks[:1]]
        due_h += [offer.due_h] if (offer := self._handshake.offer) else []
        return any(moment_h <= now.plant_h + 1e-9 for moment_h in due_h)

    def _use_answer(self, question: Question, now: Instant, may_rescue: bool) -> PlanRequest | None:
        self.trouble = None if question.plan else "The search failed."
        if question.plan is None:
            if question.to_beat is None:
                self._fall_back(question.trigger, now)
            return None
        agenda, outlook = question.agenda(question.plan), question.outlook
        harm = rescue.harm_of(agenda, outlook)
        current = not (question.started or self._trigger)
        if question.to_beat is None:
            self._adopt(agenda, question.trigger)
            plant = rescue.freer_plant(outlook, self._handshake) if harm else None
            if plant and current and may_rescue:
                second = self._ask(plant, _RESCUE, outlook, now)
                second.to_beat = harm
                return second.request
        elif current and harm.clearly_less_than(question.to_beat):
            self._adopt(agenda, _RESCUE)
            rescue.go_back(question.plan.tasks[0], agenda, self._handshake, now)
        return None

    def _fall_back(self, trigger: Trigger, now: Instant) -> None:
        outlook = self.outlook(now.plant_h)
        plant = self._keeping_offer(outlook, now)
        self._adopt(fallback_agenda(plant, outlook.free_h, self.agenda), trigger)

    def _adopt(self, agenda: Agenda, trigger: Trigger) -> None:
        self.agenda = agenda
        details: dict[str, str | float] = {
            "cause": trigger.cause.value,
            "source": agenda.source.value,
            "margin_min": round(self.margin.minutes, 1),
            "shortfalls": len(agenda.shortfalls),
        }
        text = f"{_DEEDS[agenda.source]}: {trigger.text}."
        self._events.append(Event(Kind.REPLAN, text, details=details))
