"""Our method: anneal on the fast score, then time the finalists exactly."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np

from solver.assemble import assemble
from solver.budget import Budget
from solver.kernel.records import Records
from solver.layout import Layout
from solver.options import Options
from solver.plan import Plan
from solver.plant import Cart, Pile, Plant, Reclaimer, Silo
from solver.polish import exact_plans, rank
from solver.population import Phase, Population, judge
from solver.urgent import most_urgent_first, task_count

E=lambda k,d: float(os.environ.get(k,d))
_HOT, _COLD = E("HOT",0.9), E("COLD",0.14)
_STEPS_PER_TASK_AND_CHAIN = E("SPT",6_000)
_TASK_STEPS_PER_CORE_S = 40e6
_STEPS_PER_FINALIST = 100_000


def solve(plant: Plant, options: Options) -> Plan:
    """The best plan found within the options' seconds or steps."""
    warm_up()
    budget, layout = Budget(options), Layout(plant)
    if not layout.choices:
        return assemble(plant, [], [])
    count = task_count(plant)
    threads = options.threads or _cores()
    with ThreadPoolExecutor(threads, thread_name_prefix="anneal") as pool:
        size = _chains(budget, count, threads)
        for_each = pool.map if threads > 1 else map
        population = Population(layout, size, options.seed, budget, for_each)
        population.start_from(_starts(layout, count, options))
        _search(layout, population)
    return _best_finalist(layout, population, budget)


@cache
def warm_up() -> None:
    """Compile the kernel, or load it from the cache, before any clock runs."""
    limits = {"capacity_t": 3.0, "high_t": 2.0, "weight_t": 2.0, "low_t": 1.0}
    rates = {"fill_rate_tph": 2.0, "discharge_rate_tph": 1.0}
    silo = Silo(id=1, material="", position_m=0.0, name="", available=True, **limits, **rates)
    layout = Layout(
        Plant(
            silos=(silo,),
            piles=(Pile(id=1, material="", position_m=0.0),),
            reclaimers=(Reclaimer(id=1, position_m=0.0),),
            cart=Cart(position_m=0.0),
            setup_min=1.0,
        )
    )
    judge(layout, layout.tasks([1]))


def _search(layout: Layout, population: Population) -> None:
    partial_share = E("PS",0)
    if population.best.harm:
        population.anneal(Phase(0.1, _HOT, _COLD))
    if population.best.harm:
        partial_share = 0.2
        _rescue(layout, population)
    population.anneal(Phase(0.85, _HOT, _COLD, partial_share))
    population.anneal(Phase(0.95, E("PH",1.5) * _COLD, _COLD / 10, partial_share=0.5))


def _rescue(layout: Layout, population: Population) -> None:
    """Anneal the harm itself, with short fills, and with more tasks where the file allows it."""
    plant, tasks = layout.plant, population.best.tasks
    if plant.horizon.tasks is None:
        silo_ids = [silo for silo, _, _ in layout.chosen(tasks)]
        count = len(tasks) + max(len(tasks) // 2, 2 * len(plant.silos))
        longer = layout.tasks(most_urgent_first(plant, count, silo_ids))
        layout.open_the_end()
        population.start_from([np.concatenate([tasks, longer[len(tasks) :]], dtype=tasks.dtype)])
    hot = max(population.best.harm / layout.task_worth / E("RH",30), 30 * _HOT)
    population.anneal(Phase(0.55, hot, _HOT, partial_share=0.35))


def _starts(layout: Layout, count: int, options: Options) -> list[Records]:
    """Most urgent first; and the earlier plan, with full fills and with its own."""
    plant = layout.plant
    first = [plant.committed.silo] if plant.committed else []
    starts = [layout.tasks(most_urgent_first(plant, count, first))]
    fillable = {silo for silo, _, _ in layout.choices}
    earlier = [(t.silo, t.end_weight_t) for t in options.warm_start if t.silo in fillable]
    if earlier:
        if first and earlier[0][0] != first[0]:
            earlier.insert(0, (first[0], plant.silo(first[0]).high_t))
        silo_ids = most_urgent_first(plant, count, [silo for silo, _ in earlier])
        starts += [layout.tasks(silo_ids), layout.tasks(silo_ids, [stop for _, stop in earlier])]
    return starts


def _chains(budget: Budget, count: int, threads: int) -> int:
    """As many as the budget can cool slowly. With steps, that never depends on the cores."""
    if budget.seconds is None:
        steps, multiple = float(budget.steps or 0), 2
    else:
        steps, multiple = budget.seconds * threads * _TASK_STEPS_PER_CORE_S / count, threads
    wanted = min(steps / (count * _STEPS_PER_TASK_AND_CHAIN), 64)
    return multiple * max(1, round(wanted / multiple))


def _best_finalist(layout: Layout, population: Population, budget: Budget) -> Plan:
    plans: list[Plan] = []
    for candidate in population.finalists():
        plans += exact_plans(layout, candidate)
        budget.steps_taken += max(_STEPS_PER_FINALIST // 10, 0)
        if budget.used >= 1:
            break
    return min(plans, key=lambda plan: rank(layout, plan))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
