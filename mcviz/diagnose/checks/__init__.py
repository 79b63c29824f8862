"""Every check of the overall test. A new one is a `Check` in one of these modules' CHECKS."""

from collections.abc import Iterator

from mcviz.diagnose.checks import (
    covariates,
    cycles,
    direction,
    dynamics,
    interactions,
    level,
    nearby,
    record,
    scatter,
    single_sites,
    timing,
    unreachable,
    zeros,
)
from mcviz.diagnose.declaration import Check
from mcviz.diagnose.pool import Pool

CHECKS = (
    *unreachable.CHECKS,
    *level.CHECKS,
    *zeros.CHECKS,
    *timing.CHECKS,
    *scatter.CHECKS,
    *single_sites.CHECKS,
    *nearby.CHECKS,
    *direction.CHECKS,
    *cycles.CHECKS,
    *dynamics.CHECKS,
    *interactions.CHECKS,
    *record.CHECKS,
)


def checks_for(pool: Pool) -> Iterator[Check]:
    """Those that these sites allow, and those that the site table generates."""
    yield from (check for check in CHECKS if check.needs(pool))
    yield from covariates.checks_for(pool)
