"""The pile and the reclaimer for each silo of a sequence, with the least travel in all."""

from collections.abc import Sequence

from solver.jobs import Job, jobs_of
from solver.layout import Layout


def route(layout: Layout, silo_ids: Sequence[int]) -> list[Job]:
    """Jobs for these silos, which must all be fillable. Pile stocks are left to the timing."""
    return jobs_of(layout.plant, layout.chosen(layout.tasks(silo_ids)))
