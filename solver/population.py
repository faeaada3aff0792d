"""Annealing chains that run side by side, and the best sequences that they have met."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from solver.budget import Budget
from solver.kernel.annealing import run_chain
from solver.kernel.records import Chain, Records
from solver.layout import Layout

_STRETCHES = 100
_LONGEST_STRETCH_S = 0.1
_FEWEST_STEPS, _MOST_STEPS = 500, 50_000

ForEach = Callable[[Callable[[Chain], None], Iterable[Chain]], Iterable[None]]


@dataclass(frozen=True)
class Phase:
    """Cool from `hot` to `cold`, in units of a task's worth, until that share of the budget."""

    until: float
    hot: float
    cold: float
    partial_share: float = 0.0


@dataclass(frozen=True)
class Candidate:
    """A sequence, with the kernel's opinion of it."""

    tasks: Records
    merit: float
    harm: float


def judge(layout: Layout, tasks: Records) -> Candidate:
    """Score one sequence the fast way."""
    chain = layout.chain(tasks)
    run_chain(layout.yard, chain, 0, 1.0, 0.0)
    return _current(chain)


class Population:
    """Each chain has its own dice, so the result does not depend on which core ran which."""

    def __init__(self, layout: Layout, size: int, seed: int, budget: Budget, for_each: ForEach):
        self._layout, self._size, self._budget, self._for_each = layout, size, budget, for_each
        self._random = np.random.default_rng(seed)
        self._met: dict[bytes, Candidate] = {}
        self._steps_per_s = 0.0
        self.best: Candidate

    def start_from(self, starts: Iterable[Records]) -> None:
        """Forget what was met so far."""
        self._met = {}
        judged = [judge(self._layout, tasks) for tasks in starts]
        self.best = judged[0]
        for candidate in judged:
            self._meet(candidate)

    def anneal(self, phase: Phase) -> None:
        """Run every chain through one phase, from the best sequence so far."""
        budget, began = self._budget, self._budget.used
        seeds = self._random.integers(2**63, size=self._size)
        chains = [self._layout.chain(self.best.tasks, int(seed)) for seed in seeds]
        while (used := budget.used) < phase.until:
            cooled = (used - began) / (phase.until - began)
            temperature = self._layout.task_worth * phase.hot * (phase.cold / phase.hot) ** cooled
            self._stretch(chains, temperature, phase.partial_share)
            for chain in chains:
                self._meet(_best(chain))
                self._meet(_current(chain))
            budget.report(None if self.best.harm else self.best.merit)

    def finalists(self) -> list[Candidate]:
        """Every different sequence that was met between stretches, the best first."""
        return sorted(self._met.values(), key=lambda candidate: -candidate.merit)

    def _stretch(self, chains: list[Chain], temperature: float, partial_share: float) -> None:
        budget, yard, steps = self._budget, self._layout.yard, self._stretch_steps()
        began_s = budget.elapsed_s

        def run(chain: Chain) -> None:
            run_chain(yard, chain, steps, temperature, partial_share)

        list(self._for_each(run, chains))
        budget.steps_taken += steps * len(chains)
        self._steps_per_s = steps / (budget.elapsed_s - began_s)

    def _stretch_steps(self) -> int:
        budget, steps = self._budget, float(_MOST_STEPS)
        if budget.seconds is not None:
            steps = self._steps_per_s * min(budget.seconds / _STRETCHES, _LONGEST_STRETCH_S)
        if budget.steps is not None:
            steps = min(steps, budget.steps / _STRETCHES / self._size)
        return max(_FEWEST_STEPS, int(steps))

    def _meet(self, candidate: Candidate) -> None:
        key = candidate.tasks["silo"].tobytes()
        if key not in self._met or candidate.merit > self._met[key].merit:
            self._met[key] = candidate
        if candidate.merit > self.best.merit:
            self.best = candidate


def _current(chain: Chain) -> Candidate:
    standing = chain.standing[0]
    return Candidate(chain.current.tasks.copy(), float(standing["merit"]), float(standing["harm"]))


def _best(chain: Chain) -> Candidate:
    standing = chain.standing[0]
    return Candidate(chain.best.copy(), float(standing["best_merit"]), float(standing["best_harm"]))
