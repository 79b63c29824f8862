"""The study file: a zip of JSON and npy, with no pickle. docs/reference.md describes the format."""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mcviz.arrays import Array
from mcviz.errors import InputError
from mcviz.readers.binary import load_array
from mcviz.readers.source import Source
from mcviz.study import Geography, Observation, Origin, Study, Terms, Truth, build_study
from mcviz.version import __version__

FORMAT, FORMAT_VERSION = "mcviz-study", 1
SUFFIX = ".mcviz"
_MANIFEST = "study.json"


@dataclass(frozen=True, eq=False)
class SavedStudy:
    study: Study
    notes: Mapping[str, str] = field(default_factory=dict)  # the reviewer's, by checklist step
    findings: Mapping[str, Mapping[str, str]] = field(
        default_factory=dict
    )  # step to title, headline, detail and tone
    view: Mapping[str, str] = field(default_factory=dict)  # the pages' own controls


def save_study(study: Study, path: str | Path, notes: Mapping[str, str] | None = None) -> None:
    Path(path).write_bytes(to_bytes(SavedStudy(study, notes or {})))


def open_study(path: str | Path) -> Study:
    return from_source(Source.from_path(path)).study


def to_bytes(saved: SavedStudy) -> bytes:
    study, observation = saved.study, saved.study.observation
    manifest = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "written_by": f"mcviz {__version__}",
        "name": study.name,
        "colour": study.colour,
        "joint_within_groups": study.joint_within_groups,
        "origin": asdict(study.origin) if study.origin else None,
        "outcomes": list(study.outcomes),
        "sites": {
            name: {
                "numeric": pd.api.types.is_numeric_dtype(column),
                "values": [None if pd.isna(v) else v for v in column.tolist()],
            }
            for name, column in study.sites.items()
        },
        "observation": {
            "source": observation.source,
            "description": observation.description,
            "terms": asdict(observation.terms),
            "notes": observation.notes,
            "credits": observation.credits,
            "outcomes": observation.outcomes,
        },
        "geography": asdict(observation.geography()) if observation.geography else None,
        "review": {"notes": saved.notes, "findings": saved.findings, "view": saved.view},
    }
    arrays = {"observed": study.observed, "simulated": study.simulated, "covariance": study.covariance}
    arrays |= {f"outcome-{index}": values for index, values in enumerate(study.outcomes.values())}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=1, default=str))
        for name, array in arrays.items():
            if array is not None:
                with archive.open(f"{name}.npy", "w") as stream:
                    np.lib.format.write_array(stream, array, allow_pickle=False)
    return buffer.getvalue()


def from_source(source: Source) -> SavedStudy:
    not_a_study = InputError(f"{source.name} is not an mcviz study file. Save one from the Review page.")
    if source.read(2) != b"PK":
        raise not_a_study
    try:
        with source.archive() as archive:
            manifest = json.loads(archive.read(_MANIFEST)) if _MANIFEST in archive.namelist() else {}
            if manifest.get("format") != FORMAT:
                raise not_a_study
            if manifest["version"] > FORMAT_VERSION:
                raise InputError(
                    f"{source.name} was saved by a newer mcviz (format {manifest['version']}; this one reads "
                    f"up to {FORMAT_VERSION}). Upgrade mcviz to open it."
                )
            arrays = {}
            for name in archive.namelist():
                if name.endswith(".npy"):
                    with archive.open(name) as stream:
                        arrays[name.removesuffix(".npy")] = load_array(stream, source)
                        stream.read()  # the checksum is tested only at the end of a member
        return _version_1(manifest, arrays)
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        RuntimeError,
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
    ) as error:
        raise source.damaged("study file") from error


def _version_1(manifest: dict[str, Any], arrays: Mapping[str, Array]) -> SavedStudy:
    about, review = manifest["observation"], manifest["review"]
    sites = pd.DataFrame(
        {
            name: np.array(c["values"], float) if c["numeric"] else [str(v) for v in c["values"]]
            for name, c in manifest["sites"].items()
        }
    )
    observed, simulated, covariance = arrays["observed"], arrays["simulated"], arrays.get("covariance")
    outcomes = {str(name): arrays[f"outcome-{index}"] for index, name in enumerate(manifest["outcomes"])}
    sound = (
        all(array.dtype.kind == "f" for array in arrays.values())
        and observed.shape == simulated.shape[1:] == sites["label"].shape
        and all(values.shape == simulated.shape[:1] for values in outcomes.values())
        and (covariance is None or covariance.shape == observed.shape * 2)
        and all(manifest["sites"][name]["numeric"] for name in {"x", "y", "lon", "lat", "time"} & set(sites))
        and about["source"] in ("real", "simulated", "file")
        and re.fullmatch("#[0-9a-f]{6}", manifest["colour"])
    )
    if not sound:
        raise ValueError("the parts do not agree")
    geography = Geography(**manifest["geography"]) if manifest["geography"] else None
    observation = Observation(
        observed,
        sites,
        about["source"],
        str(about["description"]),
        Terms(**_texts(about["terms"])),
        tuple(map(str, about["notes"])),
        tuple(map(str, about["credits"])),
        {name: float(value) for name, value in about["outcomes"].items()},
        None if geography is None else lambda: geography,
    )
    study = build_study(
        observation,
        simulated,
        name=str(manifest["name"]),
        colour=manifest["colour"],
        outcomes=outcomes,
        covariance=covariance,
        origin=_origin(manifest["origin"]),
        joint_within_groups=bool(manifest["joint_within_groups"]),
    )
    findings = {
        step: {key: str(found[key]) for key in ("title", "headline", "detail", "tone")}
        for step, found in review["findings"].items()
    }
    return SavedStudy(study, _texts(review["notes"]), findings, _texts(review["view"]))


def _origin(saved: dict[str, Any] | None) -> Origin | None:
    if saved is None:
        return None
    truth = saved["truth"] and Truth(
        str(saved["truth"]["model"]), dict(saved["truth"]["values"]), int(saved["truth"]["seed"])
    )
    return Origin(
        str(saved["model"]),
        dict(saved["values"]),
        abs(int(saved["seed"])),
        truth,
        bool(saved["fitted_to_data"]),
    )


def _texts(mapping: Mapping[str, Any]) -> dict[str, str]:
    return {key: str(value) for key, value in mapping.items()}
