"""One small outbreak in many forms, and ways to save and read it."""

import io
import re
import shlex
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

CASES = Path(__file__).with_name("cases")
LONG = pd.read_csv(CASES / "clean.csv")  # run, day, ill
SEEN = pd.read_csv(CASES / "seen.csv")  # day, ill
WIDE = LONG.pivot(index="run", columns="day", values="ill")
MATRIX, VECTOR = WIDE.to_numpy(float), SEEN["ill"].to_numpy(float)
Y2 = 2.523793
NOISE = np.random.default_rng(1).normal(size=(len(LONG), 8)).round(3)
EACH_RUN = [rows.drop(columns="run") for _, rows in LONG.groupby("run")]
# The same values, as two places on three days.
PLACES = {
    "place": lambda rows: np.where(rows["day"] <= 3, "east", "west"),
    "day": lambda rows: (rows["day"] - 1) % 3 + 1,
}
LONG_2, SEEN_2 = LONG.assign(**PLACES), SEEN.assign(**PLACES)


def saved(save):
    buffer = io.BytesIO()
    save(buffer)
    return buffer.getvalue()


def npy(array):
    return saved(lambda file: np.save(file, array))


def netcdf(data, engine="h5netcdf"):
    return bytes(data.to_netcdf(engine=engine))


def zipped(files):
    def save(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, as_bytes(content))

    return saved(save)


def as_bytes(content):
    if isinstance(content, pd.DataFrame):
        content = content.to_csv(index=False)
    return content.encode() if isinstance(content, str) else content


def put(path, content):
    """A frame, text or bytes as a file; a dict of them as a folder; a function is given the path to write."""
    if content is None or isinstance(content, Path):
        return content
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, dict):
        for name, member in content.items():
            put(path / name, member)
    elif callable(content):
        content(path)
    else:
        path.write_bytes(as_bytes(content))
    return path


def is_clean(study):
    return (
        study.observed.tolist() == VECTOR.tolist()
        and study.simulated.tolist() == MATRIX.tolist()
        and not (study.reading and study.reading.doubts)
    )


def advice(message):
    """Each choice of flags that a message offers, as the words to type."""
    found = re.findall(r"--(?:no-)?header|--[a-z-]+ (?:'[^']*'|[^\s),]+)", message)
    return [shlex.split(flag) for flag in found]
