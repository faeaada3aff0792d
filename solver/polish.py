"""Turns the search's finalists into exact plans, and says which of two plans is the better."""

from collections.abc import Iterator

from solver.assemble import assemble
from solver.jobs import Times, jobs_of
from solver.kernel.annealing import run_chain
from solver.kernel.records import Records
from solver.layout import IN_MARGIN, Layout
from solver.plan import Plan
from solver.plant import Plant
from solver.population import Candidate, judge
from solver.timing import best_times, least_harmful_times


def exact_plans(layout: Layout, candidate: Candidate) -> Iterator[Plan]:
    """The candidate on its best route, at the times that the linear programme gives it."""
    plant = layout.plant
    rerouted = judge(layout, layout.rerouted(candidate.tasks))
    tasks = max(candidate, rerouted, key=lambda found: found.merit).tasks
    played = _played_times(layout, tasks)
    jobs = jobs_of(plant, layout.chosen(tasks[: len(played)]))
    if times := best_times(plant, jobs):
        yield assemble(plant, jobs, times)
        return
    # The programme only estimates the time under low, so the kernel's own times may do better.
    yield assemble(plant, jobs, played)
    if times := least_harmful_times(plant, jobs):
        yield assemble(plant, jobs, times)


def rank(layout: Layout, plan: Plan) -> tuple[float, ...]:
    """Lower is better: the time empty, the time under low, then the margin with the score."""
    plant, ends_h = layout.plant, plan.tasks[-1].end_h
    margin_cost = IN_MARGIN * layout.task_worth * _margin_used_h(plant, plan)
    too_short = ends_h < plant.horizon.hours - 1e-7 and not plan.shortfalls
    return (too_short, *_avoidable_harm_min(layout, plan), margin_cost - plan.score)


def _avoidable_harm_min(layout: Layout, plan: Plan) -> tuple[float, float]:
    """Harm past the horizon is left out for a doomed silo: it only measures the plan's length."""
    overrun_h = max(0.0, plan.tasks[-1].end_h - layout.plant.horizon.hours)
    empty_h = under_h = 0.0
    for spell in plan.shortfalls:
        to_the_end = spell.start_h + spell.duration_h > plan.tasks[-1].end_h - 1e-7
        excused_h = overrun_h if to_the_end and layout.supplies[spell.silo].doomed else 0.0
        empty_h += max(0.0, spell.empty_h - excused_h)
        under_h += max(1e-3, spell.duration_h - excused_h)
    return round(60 * empty_h, 1), round(60 * under_h, 2)


def _margin_used_h(plant: Plant, plan: Plan) -> float:
    used_h = 0.0
    for task in plan.tasks:
        silo = plant.silo(task.silo)
        if margin_t := plant.margin_t(silo):
            lack_t = silo.low_t + margin_t - task.start_weight_t
            used_h += max(0.0, lack_t) / silo.discharge_rate_tph
    return used_h


def _played_times(layout: Layout, tasks: Records) -> Times:
    chain = layout.chain(tasks)
    run_chain(layout.yard, chain, 0, 1.0, 0.0)
    times: Times = []
    for slot in chain.scratch.slots[: len(tasks)]:
        times.append((float(slot["start_h"]), float(slot["end_h"])))
        if layout.open_ended and slot["end_h"] >= layout.plant.horizon.hours:
            break
    return times
