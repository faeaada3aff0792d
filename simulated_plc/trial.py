"""What two policies must share for their figures to be compared."""

from dataclasses import dataclass

from simulated_plc.scenario import Scenario
from solver.plant import Plant


@dataclass(frozen=True)
class Trial:
    """A plant under a scenario for some plant hours. The seed fixes all scatter."""

    plant: Plant
    scenario: Scenario
    hours: float
    seed: int = 0
