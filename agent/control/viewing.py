"""The parts of a `View`, each from the part of the controller that knows it."""

from agent.control.command import Offer, Running
from agent.control.planning.agenda import Agenda
from agent.control.planning.outlook import Outlook, running_silo
from agent.control.sensing.estimate import Estimate
from agent.control.sensing.gauge import Gauge, Health
from agent.control.snapshot import Instant
from agent.control.view import CommandView, MachineView, PlannedFill, SiloView, Stage


def silo_view(gauge: Gauge, available: bool, fresh: bool, now: Instant) -> SiloView:
    """One silo."""
    spare_t, believed = max(0.0, gauge.weight_t - gauge.silo.low_t), gauge.believed
    return SiloView(
        id=gauge.silo.id,
        weight_t=gauge.weight_t if believed else None,
        trusted=fresh and gauge.health is Health.GOOD,
        age_s=now.real_s - believed.real_s if believed else 0.0,
        discharge_rate_tph=gauge.rate_tph,
        minutes_to_low=60 * spare_t / gauge.rate_tph if believed and gauge.rate_tph else None,
        available=available,
    )


def machine_views(estimate: Estimate, seen: bool) -> list[MachineView]:
    """The cart, then the reclaimers in rail order. No position is shown until tags are `seen`."""
    machines = estimate.machines
    places_m = (machines.cart_m, *machines.reclaimers_m)
    states = {0: machines.cart_available, **machines.available}.items()
    return [
        MachineView(id=number, position_m=at_m if seen else None, available=available)
        for (number, available), at_m in zip(states, places_m, strict=True)
    ]


def offer_view(offer: Offer, now_h: float) -> CommandView:
    """The next command."""
    order = offer.order
    return CommandView(
        seq=offer.seq,
        stage=offer.stage,
        silo=order.silo,
        pile=order.pile,
        reclaimer=order.reclaimer,
        stop_at_t=order.stop_at_t,
        why=order.why,
        release_in_min=60 * (offer.due_h - now_h),
    )


def running_view(running: Running, estimate: Estimate, outlook: Outlook) -> CommandView:
    """The running command. Its progress is the share of the rise that the silo has had."""
    order, flow, underway = running.order, estimate.flow, outlook.underway
    progress = 0.0
    if running.stage is Stage.FILLING and flow and underway:
        risen_t = max(0.0, underway.start_weight_t - flow.began_t)
        progress = risen_t / max(underway.end_weight_t - flow.began_t, risen_t, 1.0)
    why = order.why if order else "It was running when the agent took over."
    if running.cut_at_t is not None:
        why = "It is cut short, because another silo cannot wait."
    return CommandView(
        seq=running.seq,
        stage=running.stage,
        silo=running_silo(running, estimate),
        pile=order.pile if order else None,
        reclaimer=order.reclaimer if order else None,
        stop_at_t=running.cut_at_t or (order.stop_at_t if order else None),
        why=why,
        progress=progress,
    )


def planned_fills(agenda: Agenda, outlook: Outlook) -> tuple[PlannedFill, ...]:
    """The fill under way, then the agenda. What is overdue is shown as starting when it can."""
    fills = []
    if fill := outlook.underway:
        fills.append(
            PlannedFill(
                silo=fill.silo,
                pile=fill.order.pile if fill.order else None,
                reclaimer=fill.order.reclaimer if fill.order else None,
                setup_in_min=0.0,
                start_in_min=60 * fill.start_in_h,
                end_in_min=60 * fill.end_in_h,
                tonnes=fill.tonnes,
                start_weight_t=fill.start_weight_t,
                end_weight_t=fill.end_weight_t,
            )
        )
    for task in agenda.tasks:
        free_min = fills[-1].end_in_min if fills else 0.0
        setup_in_min = max(60 * (agenda.release_h(task) - outlook.now_h), free_min)
        start_in_min = setup_in_min + 60 * task.setup_h
        fills.append(
            PlannedFill(
                silo=task.silo,
                pile=task.pile,
                reclaimer=task.reclaimer,
                setup_in_min=setup_in_min,
                start_in_min=start_in_min,
                end_in_min=start_in_min + 60 * (task.end_h - task.start_h),
                tonnes=task.tonnes,
                start_weight_t=task.start_weight_t,
                end_weight_t=task.end_weight_t,
            )
        )
    return tuple(fills)
