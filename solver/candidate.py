"""A sequence of tasks as the kernel judges it."""

from dataclasses import dataclass

from solver.assemble import assemble
from solver.jobs import Times, jobs_of
from solver.kernel.annealing import run_chain
from solver.kernel.records import Chain, Records
from solver.layout import Layout
from solver.plan import Plan


@dataclass(frozen=True)
class Candidate:
    """`merit` is the fast score, less the cost of the margin used and of the `harm`."""

    tasks: Records
    merit: float
    harm: float

    @classmethod
    def current_of(cls, chain: Chain) -> "Candidate":
        """Where a chain stands."""
        standing = chain.standing[0]
        return cls(chain.current.tasks.copy(), float(standing["merit"]), float(standing["harm"]))

    @classmethod
    def best_of(cls, chain: Chain) -> "Candidate":
        """The best that a chain has met."""
        standing = chain.standing[0]
        return cls(chain.best.copy(), float(standing["best_merit"]), float(standing["best_harm"]))


def judge(layout: Layout, tasks: Records) -> Candidate:
    """Score one sequence the fast way."""
    return Candidate.current_of(_timed(layout, tasks))


def played(layout: Layout, tasks: Records) -> Plan:
    """The sequence at the kernel's own times. With an open end, it stops at the horizon."""
    times: Times = []
    for slot in _timed(layout, tasks).scratch.slots[: len(tasks)]:
        times.append((float(slot["start_h"]), float(slot["end_h"])))
        if layout.open_ended and slot["end_h"] >= layout.plant.horizon.hours:
            break
    return assemble(layout.plant, jobs_of(layout.plant, layout.chosen(tasks[: len(times)])), times)


def _timed(layout: Layout, tasks: Records) -> Chain:
    chain = layout.chain(tasks)
    run_chain(layout.yard, chain, 0, 1.0, 0.0)
    return chain
