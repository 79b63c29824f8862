"""The unit of a number that sums up a run."""

from mcviz.overall.units import Units
from mcviz.study import Terms


def outcome_units(terms: Terms, outcome: str) -> Units:
    """No unit unless it is sure: a model's own outcome, such as a peak day, need not share the sites'."""
    sites = Units.of(terms)
    if outcome.startswith(f"{terms.value}, "):  # a mean or a maximum over the sites
        return sites
    return Units(terms.outcome_unit or sites.unit * (sites.unit.lower() in outcome.lower().split()))
