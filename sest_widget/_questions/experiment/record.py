"""An experiment's own part of the saved record. Its arms are among the options."""

from msgspec import Struct

from ..._model.record import Definition


class ArmDetails(Struct, frozen=True):
    """How an experiment's effect was estimated, and what was checked."""

    adjusted_for: tuple[str, ...] = ()  # the features that narrow its intervals
    confounders: tuple[str, ...] = ()  # those of them that differ between the arms
    widening: float = 1.0  # the factor on its intervals, which those bring
    trials_drawn: bool = False  # each trial got its arm by itself, and not each row
    checked: str = ""  # which checks passed, and which failed


def arm_details(definition: Definition) -> ArmDetails:
    """Its `details`."""
    details: ArmDetails = definition.details
    return details
