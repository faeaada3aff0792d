"""From a plant file to a plant."""

from pathlib import Path

from solver.files.document import read_document
from solver.files.plant_tables import PlantFile
from solver.files.schema import validate
from solver.files.spelling import fold
from solver.plant import Cart, Horizon, Objective, Pile, Plant, Reclaimer, Silo


def load_plant(path: Path | str) -> Plant:
    """Read a plant file. Raises InputError with every problem in it."""
    path = Path(path)
    file = validate(PlantFile, read_document(path), path)
    yard = file.plant
    materials = {fold(pile.material): pile.material for pile in reversed(file.pile)}
    silos = []
    for s in file.silo:
        high = yard.high_fraction * s.capacity_t if s.high_t is None else s.high_t
        low = yard.reserve_min / 60 * s.discharge_rate_tph if s.low_t is None else s.low_t
        weight = high if s.weight_t is None else s.weight_t
        resolved = {"high_t": high, "low_t": low, "weight_t": weight}
        silos.append(Silo(**dict(s) | resolved | {"material": materials[fold(s.material)]}))
    return Plant(
        silos=tuple(silos),
        piles=tuple(Pile(**dict(p) | {"material": materials[fold(p.material)]}) for p in file.pile),
        reclaimers=tuple(
            Reclaimer(**dict(r)) for r in sorted(file.reclaimer, key=lambda r: r.position_m)
        ),
        cart=Cart(**dict(file.cart)),
        setup_min=yard.setup_min,
        name=yard.name,
        margin_min=yard.margin_min,
        reclaimer_gap_m=yard.reclaimer_gap_m,
        horizon=Horizon(**dict(file.horizon)),
        objective=Objective(**dict(file.objective)),
    )
