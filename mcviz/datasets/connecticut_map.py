"""Connecticut's map: real town outlines when they are cached, otherwise Voronoi cells."""

from functools import cache
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from mcviz.datasets import bundled, connecticut
from mcviz.study import Geography

INDEX_TOWN = "Ridgefield"
_TOLERANCE = 0.002  # degrees, about 200 m: finer than a screen shows


def geography() -> Geography:
    return _geography(real=connecticut.town_rings() is not None)


@cache
def _geography(*, real: bool) -> Geography:
    import shapely

    cells = _real_cells() if real else _voronoi_cells()
    crossings = bundled.borders().query("river != ''")
    longitude = bundled.towns().set_index("town")["lon"]
    rivers = {}
    for river, pairs in crossings.groupby("river"):
        # Voronoi cells have other neighbours than real towns, so there any two on opposite banks count.
        east = longitude[pairs["town_a"]].to_numpy() - longitude[pairs["town_b"]].to_numpy()
        side = pd.Series([*east, *-east], [*pairs["town_a"], *pairs["town_b"]]).groupby(level=0).sum() > 0
        crossing = set(zip(pairs["town_a"], pairs["town_b"], strict=True))
        facing = product(side.index[side], side.index[~side])
        shared = [
            shapely.intersection(cells[a].boundary, cells[b].boundary, grid_size=1e-6)
            for a, b in (crossing if real else crossing | set(facing))
        ]
        paths = shapely.get_parts(shapely.line_merge(shapely.union_all(shared)).simplify(_TOLERANCE))
        rivers[f"{river} River"] = [np.round(path.coords, 4).tolist() for path in paths]
    start = bundled.towns().set_index("town").loc[INDEX_TOWN]
    return Geography(
        outlines={
            town: shapely.geometry.mapping(shapely.set_precision(cell.simplify(_TOLERANCE), 1e-4))
            for town, cell in cells.items()
        },
        lines=rivers,
        landmarks={INDEX_TOWN: (float(start["lon"]), float(start["lat"]))},
        note="" if real else "Town shapes are approximate until the real data are loaded.",
    )


def _real_cells() -> dict[str, Any]:
    import shapely

    return {
        town: shapely.union_all([shapely.Polygon(ring).buffer(0) for ring in rings])
        for town, rings in (connecticut.town_rings() or {}).items()
    }


def _voronoi_cells() -> dict[str, Any]:
    import shapely

    towns = bundled.towns()
    # A degree of longitude is shorter than one of latitude; cells are built where both are equal.
    stretch = np.array([np.cos(np.radians(towns["lat"].mean())), 1])
    state = shapely.transform(shapely.geometry.shape(bundled.state_outline()), lambda xy: xy * stretch)
    points = shapely.MultiPoint(towns[["lon", "lat"]].to_numpy() * stretch)
    cells = shapely.voronoi_polygons(points, extend_to=state, ordered=True).geoms
    return {
        town: shapely.transform(cell.intersection(state), lambda xy: xy / stretch)
        for town, cell in zip(towns["town"], cells, strict=True)
    }
