"""Small random changes to a chain's trial sequence. Each returns the first and last place hit."""

import math

from solver.kernel.compiling import inner
from solver.kernel.dice import Dice, below, uniform
from solver.kernel.records import Chain, Record, Records, Yard

# Where each kind of move ends on a dice roll from 0 to 1. The rest replace a task from afar.
_SWAP, _INSERT, _REVERSE, _REFEED, _REPLACE = 0.2, 0.55, 0.7, 0.8, 0.92
_FEED_AFRESH = 0.4
"""How often a task that has moved takes the reclaimer that suits its new place."""

Places = tuple[int, int]


@inner
def change(yard: Yard, chain: Chain, partial_share: float) -> Places:
    """Make one move. `partial_share` of them change how far a silo is filled."""
    tasks, dice, rules = chain.trial.tasks, chain.dice, yard.rules[0]
    fixed = int(rules.committed)
    if fixed == len(tasks) or uniform(dice) < partial_share:
        return _change_stop(yard, tasks, dice)
    place = fixed + below(dice, len(tasks) - fixed)
    other = _near(dice, place, fixed, len(tasks) - 1, rules.reach)
    kind = uniform(dice)
    if kind < _SWAP:
        _swap(tasks, place, other)
    elif kind < _INSERT:
        return _insert_block(yard, chain, place, other)
    elif kind < _REVERSE:
        _reverse(tasks, min(place, other), max(place, other))
    elif kind < _REFEED:
        return _refeed(yard, chain, place)
    elif kind < _REPLACE:
        return _replace(yard, chain, place, other if uniform(dice) < 0.5 else place, partial_share)
    else:
        place, other = _far_apart(dice, place, fixed, len(tasks) - 1, rules.reach)
        return _replace(yard, chain, place, other, partial_share)
    if uniform(dice) < _FEED_AFRESH:
        _feed_nearby(yard, chain, place, tasks[place].silo)
    if uniform(dice) < _FEED_AFRESH:
        _feed_nearby(yard, chain, other, tasks[other].silo)
    return min(place, other), max(place, other)


@inner
def _near(dice: Dice, place: int, first: int, last: int, reach: int) -> int:
    """Another place between `first` and `last`, more likely a close one."""
    distance = 1 + int(uniform(dice) * uniform(dice) * 1.5 * reach)
    ahead = uniform(dice) < 0.5
    if place + distance > last or (not ahead and place - distance >= first):
        return max(place - distance, first)
    return place + distance


@inner
def _far_apart(dice: Dice, place: int, first: int, last: int, reach: int) -> Places:
    """This place and any other, often near the end, in either order."""
    other = first + below(dice, last + 1 - first)
    if uniform(dice) < 0.5:
        other = _near(dice, last + 1, first, last, reach)
    return (other, place) if uniform(dice) < 0.5 else (place, other)


@inner
def _swap(tasks: Records, one: int, other: int) -> None:
    a, b = tasks[one], tasks[other]
    a.choice, b.choice = b.choice, a.choice
    a.silo, b.silo = b.silo, a.silo
    a.lag_h, b.lag_h = b.lag_h, a.lag_h


@inner
def _reverse(tasks: Records, first: int, last: int) -> None:
    for step in range((last - first + 1) // 2):
        _swap(tasks, first + step, last - step)


@inner
def _insert(tasks: Records, place: int, target: int) -> None:
    """Move one task, and close the gap that it leaves."""
    step = 1 if target > place else -1
    for at in range(place, target, step):
        _swap(tasks, at, at + step)


@inner
def _insert_block(yard: Yard, chain: Chain, place: int, other: int) -> Places:
    """Take a few tasks from one end of a stretch to its other end, perhaps turned round."""
    tasks, dice = chain.trial.tasks, chain.dice
    first, last = min(place, other), max(place, other)
    size = 1 if uniform(dice) < 0.6 else 1 + below(dice, last - first)
    _reverse(tasks, first, last)
    block, rest = (last - size + 1, first) if place < other else (first, first + size)
    _reverse(tasks, rest, rest + last - first - size)
    if uniform(dice) < 0.5:
        _reverse(tasks, block, block + size - 1)
    if uniform(dice) < _FEED_AFRESH:
        for at in range(block, block + size):
            _feed_nearby(yard, chain, at, tasks[at].silo)
    return first, last


@inner
def _replace(yard: Yard, chain: Chain, place: int, target: int, partial_share: float) -> Places:
    """Drop the task at `place`, and put a fill of any silo at `target`."""
    tasks, dice = chain.trial.tasks, chain.dice
    silo = yard.choices[below(dice, len(yard.choices))].silo
    _insert(tasks, place, target)
    _feed_nearby(yard, chain, target, silo)
    short = uniform(dice) < partial_share
    tasks[target].lag_h = _any_lag_h(yard.silos[silo], dice) if short else 0.0
    return min(place, target), max(place, target)


@inner
def _refeed(yard: Yard, chain: Chain, place: int) -> Places:
    """Give a task any pile and reclaimer, and perhaps let the next few follow suit."""
    tasks, dice = chain.trial.tasks, chain.dice
    silo = yard.silos[tasks[place].silo]
    tasks[place].choice = silo.first_choice + below(dice, silo.choices)
    worker = yard.choices[tasks[place].choice].reclaimer
    last = place
    while last + 1 < len(tasks) and uniform(dice) < 0.4:
        last += 1
        silo, pile = yard.silos[tasks[last].silo], yard.choices[tasks[last].choice].pile
        for index in range(silo.first_choice, silo.first_choice + silo.choices):
            if yard.choices[index].reclaimer == worker and yard.choices[index].pile == pile:
                tasks[last].choice = index
    return place, last


@inner
def _feed_nearby(yard: Yard, chain: Chain, place: int, silo_index: int) -> None:
    """Make the task a fill of this silo, by the reclaimer that it takes least out of its way."""
    rail_m, task, silo = chain.current.rail_m, chain.trial.tasks[place], yard.silos[silo_index]
    later = min(place + 1 + below(chain.dice, 4), len(rail_m) - 1)
    least_m = math.inf
    for index in range(silo.first_choice, silo.first_choice + silo.choices):
        choice = yard.choices[index]
        from_m, to_m = rail_m[place, choice.reclaimer], rail_m[later, choice.reclaimer]
        detour_m = abs(choice.pile_m - from_m) + abs(to_m - choice.pile_m) - abs(to_m - from_m)
        if detour_m < least_m:
            least_m, task.choice = detour_m, index
    task.silo = silo_index


@inner
def _change_stop(yard: Yard, tasks: Records, dice: Dice) -> Places:
    place = below(dice, len(tasks))
    if place < yard.rules[0].stop_fixed:
        return place, place
    task, kind = tasks[place], uniform(dice)
    silo = yard.silos[task.silo]
    if kind < 0.25 and task.lag_h > 0:
        task.lag_h = 0.0
    elif kind < 0.4:
        task.lag_h = _any_lag_h(silo, dice)
    else:
        nudge_h = silo.depth_h * (uniform(dice) - 0.5) * math.exp(-5 * uniform(dice))
        task.lag_h = min(max(task.lag_h + nudge_h, 0.0), silo.depth_h)
    return place, place


@inner
def _any_lag_h(silo: Record, dice: Dice) -> float:
    """A stop anywhere in the silo, with many near the bottom: those buy time in a shortfall."""
    return float(silo.depth_h * (1 - uniform(dice) ** 2))
