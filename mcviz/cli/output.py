"""What a command prints: a readable summary, or strict JSON."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mcviz.core.notes import as_notes
from mcviz.core.reading import Reading
from mcviz.diagnose.result import Finding, Overall
from mcviz.present.report.tables import as_lines
from mcviz.present.sentences.statement import Statement
from mcviz.stats.monte_carlo import MonteCarloTest


@dataclass(frozen=True, eq=False)
class Printout:
    summary: Sequence[str | Statement | pd.DataFrame]
    fields: Mapping[str, Any] = field(default_factory=dict)
    notes: Sequence[str] = ()
    status: int = 0  # the command's exit status
    doubts: Sequence[str] = ()  # those that are not among the notes

    def as_json(self) -> str:
        as_data = [
            {"kind": note.kind, "text": note.text, "options": list(map(asdict, note.options))}
            for note in as_notes([*self.doubts, *self.notes])
        ]
        fields = {**self.fields, "notes": list(self.notes), "notes_and_doubts": as_data}
        return json.dumps(_strict(fields), indent=1, allow_nan=False)

    def as_text(self) -> str:
        blocks = [*map(_block, self.summary), "\n".join(f"Note: {note}" for note in self.notes)]
        # Labels come from files, and must not be able to drive the terminal.
        return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "", "\n\n".join(filter(None, blocks)))


def test_fields(test: MonteCarloTest, value: str = "observed") -> dict[str, Any]:
    return {
        value: test.observed,
        "p": test.p,
        "interval": test.interval,
        "p_chi2": test.p_chi2,
        "null_mean": test.null_mean,
        "null_variance": test.null_variance,
        "verdict": str(test.verdict),
    }


def finding_fields(finding: Finding) -> dict[str, Any]:
    fields = {key: getattr(finding, key) for key in ("check", "p", "sentence", "sites")}
    return fields | {key: value for key in ("output", "group", "also") if (value := getattr(finding, key))}


def overall_fields(overall: Overall) -> dict[str, Any]:
    return {
        "p": overall.p,
        "verdict": str(overall.verdict),
        "exact": overall.exact,
        "checks": [finding_fields(check) | {"family": check.family} for check in overall.checks],
        "findings": [finding_fields(finding) for finding in overall.findings],
        "outside_the_runs": asdict(overall.outside),
    }


def reading_fields(reading: Reading | None) -> dict[str, Any]:
    return asdict(reading or Reading())


def _block(part: str | Statement | pd.DataFrame) -> str:
    if isinstance(part, str):
        return part
    return "\n".join(part.lines if isinstance(part, Statement) else as_lines(part))


def _strict(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_strict(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
