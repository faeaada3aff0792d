"""A most-urgent-first sequence, routed by dynamic programming and timed by the linear programme."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from solver.assemble import assemble
from solver.capacity import largest_fill_t
from solver.jobs import Choice, Job, jobs_of
from solver.layout import Layout
from solver.methods.greedy import follow_rule
from solver.options import Options
from solver.plan import Plan
from solver.plant import Plant
from solver.polish import rank
from solver.rail import feeds, start_positions, travel_m
from solver.routing import route
from solver.timing import best_times, least_harmful_times
from solver.urgent import most_urgent_first, task_count


def solve(plant: Plant, options: Options) -> Plan:
    """The best plan that takes the silos by urgency, with no search."""
    return first_plan(Layout(plant), options.rule_hours)


def first_plan(layout: Layout, rule_hours: float) -> Plan:
    """Where the methods paper and milp start.

    The paper builds its sequence in two ways, by the rule and by phase 1 of its Algorithm 1,
    and treats them as one. They differ, so this takes whichever gives the better plan.
    """
    plant, count = layout.plant, task_count(layout.plant)
    if not layout.choices:
        return assemble(plant, [], [])
    counted = replace(plant, horizon=replace(plant.horizon, tasks=count))
    by_rule = [silo_id for silo_id, _, _ in follow_rule(counted, rule_hours)[0]]
    sequences = [most_urgent_first(plant, count, start) for start in (by_rule, [])]
    plans = [least_harmful_plan(layout, silo_ids) for silo_ids in sequences]
    return min(plans, key=lambda plan: rank(layout, plan))


def safe_plan(layout: Layout, silo_ids: Sequence[int]) -> Plan | None:
    """The best plan with this order of silos; None if it cannot keep them all above low."""
    for jobs in _routes(layout, silo_ids):
        if times := best_times(layout.plant, jobs):
            return assemble(layout.plant, jobs, times)
    return None


def least_harmful_plan(layout: Layout, silo_ids: Sequence[int]) -> Plan:
    """The best plan with this order of silos, which lets some go under low if it must."""
    if plan := safe_plan(layout, silo_ids):
        return plan
    plans = [
        assemble(layout.plant, jobs, times)
        for jobs in _routes(layout, silo_ids)
        if (times := least_harmful_times(layout.plant, jobs))
    ]
    return min(plans, key=lambda plan: rank(layout, plan))


def _routes(layout: Layout, silo_ids: Sequence[int]) -> Iterator[list[Job]]:
    """The shortest route. It knows no stocks, so where they matter, also one that does."""
    yield route(layout, silo_ids)
    if any(pile.stock_t < math.inf for pile in layout.plant.piles):
        yield _route_by_stock(layout.plant, silo_ids)


def _route_by_stock(plant: Plant, silo_ids: Sequence[int]) -> list[Job]:
    """Each task goes to the nearest pile that still holds a full fill, or else the fullest."""
    left_t = {pile.id: pile.stock_t for pile in plant.piles}
    choices: list[Choice] = []
    before = start_positions(plant)
    for silo in map(plant.silo, silo_ids):
        full_t = largest_fill_t(silo)
        feed = min(
            feeds(plant, silo, before),
            key=lambda feed: (-min(left_t[feed.pile], full_t), travel_m(before, feed.positions_m)),
        )
        choices.append((silo.id, feed.pile, feed.reclaimer))
        left_t[feed.pile] -= full_t
        before = feed.positions_m
    return jobs_of(plant, choices)
