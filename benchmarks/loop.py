"""The closed loop against the threshold rule: `python -m benchmarks.loop [--quick]`."""

import argparse
import json
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from statistics import mean

import config
from benchmarks.generated import generated_plant, generated_scenario
from simulated_plc.baseline import best_rule
from simulated_plc.closed_loop import ClosedLoop
from simulated_plc.scenario_file import load_scenario
from simulated_plc.trial import Trial
from solver.files.plant_file import load_plant
from solver.search import warm_up

SCENARIOS = ("steady", "surge")
_SAVINGS = {
    "fills_per_day": ("fills", 0.2),
    "reclaimer_travel_m_per_day": ("reclaimer travel", 0.3),
    "cart_travel_m_per_day": ("cart travel", 0.3),
}
_UNDER_LOW, _EMPTY = "silo_minutes_under_low", "silo_minutes_empty"


@dataclass(frozen=True)
class Result:
    """Both policies' figures in one trial."""

    planner: dict[str, float]
    rule: dict[str, float]


def compare(trial: Trial) -> Result:
    """The planner with default settings, and the best rule that is as safe, or the safest."""
    warm_up()
    began_s = time.perf_counter()
    planner = ClosedLoop(trial.plant, trial.scenario, seed=trial.seed).run(trial.hours)
    rule = best_rule(trial, planner.harm)
    return Result(
        {**planner.figures, "seconds": time.perf_counter() - began_s},
        {**rule.outcome.figures, "rule_hours": rule.rule_hours},
    )


def steel_trials(name: str, seeds: int, days: float) -> list[Trial]:
    """The steel yard under one of the example scenarios."""
    plant = load_plant(config.example("steel_yard"))
    scenario = load_scenario(config.example(name), plant)
    return [Trial(plant, scenario, 24 * days, seed) for seed in range(seeds)]


def generated_trials(count: int, days: float) -> list[Trial]:
    """Other plants, each with every kind of event."""
    plants = enumerate(map(generated_plant, range(count)))
    return [Trial(plant, generated_scenario(n, plant, days), 24 * days, n) for n, plant in plants]


def _table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for cells in (head, ["---"] * len(head), *rows):
        print("|", " | ".join(f"{c:.1f}" if isinstance(c, float) else str(c) for c in cells), "|")
    print()


def _steel_rows(results: dict[str, list[Result]]) -> Iterable[Sequence[object]]:
    for name in SCENARIOS:
        thresholds_h = [result.rule["rule_hours"] for result in results[name]]
        policies = {
            "planner": [result.planner for result in results[name]],
            f"best rule, mean {mean(thresholds_h):.2f} h": [
                result.rule for result in results[name]
            ],
        }
        for policy, runs in policies.items():
            costs = [mean(run[key] for run in runs) for key in _SAVINGS]
            yield name, policy, *costs, *(sum(r[key] for r in runs) for key in (_UNDER_LOW, _EMPTY))


def _targets(results: dict[str, list[Result]]) -> Iterable[tuple[str, str, str, bool]]:
    def total(name: str, key: str, policy: str = "planner") -> float:
        return float(sum(getattr(result, policy)[key] for result in results[name]))

    for name in SCENARIOS:
        under_low = total(name, _UNDER_LOW)
        yield f"{name}: silo-minutes under low", "0", f"{under_low:.1f}", under_low == 0
        for key, (title, least) in _SAVINGS.items():
            saved = 1 - total(name, key) / total(name, key, "rule")
            yield f"{name}: {title} saved", f"{least:.0%} or more", f"{saved:.1%}", saved >= least
    fills = total("steady", "fills_per_day") / len(results["steady"])
    yield "steady: fills a day", "43 or fewer", f"{fills:.1f}", fills <= 43
    share = total("steady", "commands_withdrawn") / total("steady", "commands_offered")
    yield "steady: offers withdrawn", "2% or less", f"{share:.1%}", share <= 0.02
    worse = sum(r.planner[_EMPTY] > r.rule[_EMPTY] + 1e-6 for r in results["generated"])
    count = len(results["generated"])
    yield (
        "generated: plants empty for longer than by the rule",
        "0",
        f"{worse} of {count}",
        not worse,
    )
    slowest_s = max(
        r.planner["seconds"] * 7 / r.planner["days"] for name in SCENARIOS for r in results[name]
    )
    yield "a week of both policies, slowest", "under 120 s", f"{slowest_s:.0f} s", slowest_s < 120


def main() -> None:
    """Run every trial on all cores, and print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one seed of two days, two plants")
    seeds, days, plants = (1, 2, 2) if parser.parse_args().quick else (10, 7, 12)
    trials = {name: steel_trials(name, seeds, days) for name in SCENARIOS}
    trials["generated"] = generated_trials(plants, days=2)
    warm_up()
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        pending = {name: pool.map(compare, group) for name, group in trials.items()}
        results = {name: list(group) for name, group in pending.items()}

    print(f"### Steel yard, {days} days, seeds: {seeds}\n")
    print("Daily figures are means over the seeds, and silo-minutes are totals.\n")
    costs = ["Fills a day", "Reclaimer m a day", "Cart m a day"]
    _table(["Demand", "Policy", *costs, "Under low", "Empty"], _steel_rows(results))
    print("### Generated plants, 2 days with every kind of event\n")
    keys = {"Fills a day": "fills_per_day", "Under low": _UNDER_LOW, "Empty": _EMPTY}
    _table(
        ["Seed", "Silos", "Reclaimers", *(f"{title}, planner / rule" for title in keys)],
        (
            [trial.seed, len(trial.plant.silos), len(trial.plant.reclaimers)]
            + [f"{result.planner[key]:.1f} / {result.rule[key]:.1f}" for key in keys.values()]
            for trial, result in zip(trials["generated"], results["generated"], strict=True)
        ),
    )
    print("### Targets\n")
    if days < 7:
        print("The targets are for a week. Full silos at the start weigh more in a short run.\n")
    rows = ((*cells, "yes" if met else "NO") for *cells, met in _targets(results))
    _table(["What", "Target", "Measured", "Met"], rows)
    path = Path("build/bench/loop.json")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(results, default=vars, indent=1))


if __name__ == "__main__":
    main()
