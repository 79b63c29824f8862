"""The handful of families that a reader sees in place of the overall test's many checks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mcviz.core.text import listing
from mcviz.diagnose.declaration import Family
from mcviz.diagnose.result import Finding

_ALIKE = 3  # findings that read as one


@dataclass(frozen=True)
class Heading:
    """{site} and {sites} stand for the study's own nouns."""

    title: str
    in_a_list: str
    asks: str


FAMILIES: dict[Family, Heading] = {
    "level": Heading("Level", "level", "Are the data too high or too low, in all or at their peak?"),
    "pattern": Heading(
        "Patterns",
        "patterns",
        "Do the misses follow time, place, the expected value or anything else known about the {sites}?",
    ),
    "scatter": Heading(
        "Scatter",
        "scatter",
        "Are the misses too large, too small or lopsided, everywhere or in one part?",
    ),
    "single sites": Heading("Single {sites}", "single {sites}", "Is any one {site} far off, or out of step?"),
    "dependence": Heading(
        "Moving together",
        "how they move together",
        "Do neighbours in space or time move together, and any cycles come round, as in the runs?",
    ),
    "record": Heading(
        "The record",
        "the record",
        "Are there impossible values, limits, round numbers, a stuck value or late reports?",
    ),
    "own": Heading("Your own", "your own statistics", "Is each of them as in the runs?"),
}


def by_family(checks: Sequence[Finding]) -> dict[Family, list[Finding]]:
    """Only the families that could be asked of this study."""
    found = {family: [check for check in checks if check.family == family] for family in FAMILIES}
    return {family: members for family, members in found.items() if members}


def folded(findings: Sequence[Finding]) -> tuple[Finding, ...]:
    """Where one check fails in many groups or outputs, the first speaks for the rest."""
    alike: dict[str, list[Finding]] = {}
    for finding in findings:
        alike.setdefault(finding.check, []).append(finding)
    shown = []
    for finding in findings:
        first, *others = alike[finding.check]
        if len(others) + 1 < _ALIKE:
            shown.append(finding)
        elif finding is first:
            parts = [" · ".join(filter(None, [other.group, other.output])) for other in others]
            shown.append(
                replace(first, sentence=f"{first.sentence} The same check fails in {listing(parts)}.")
            )
    return tuple(shown)
