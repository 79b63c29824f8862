"""What people call their columns, as keys (see labels.name_key), the likeliest first."""

RUN = (
    "runnumber", "runid", "run", "runs", "runno", "outputtypeid", "replicate", "replication", "rep",
    "realization", "realisation", "simulation", "simid", "sim", "draw", "sampleid", "sample", "member",
    "trial", "iteration", "iter", "seed",
)  # fmt: skip
TIME = (
    "time", "targetenddate", "date", "datetime", "timestamp", "step", "tick", "t", "day", "week", "month",
    "year", "period", "horizon",
)  # fmt: skip
PLACE = (
    "site", "label", "siteid", "sitename", "name", "location", "place", "town", "township", "station",
    "region", "area", "plot", "unit", "id",
)  # fmt: skip
OBSERVED = (
    "observed", "observation", "observations", "obs", "observedvalue", "actual", "measured", "truth",
    "oraclevalue", "data", "real", "yobs", "ytrue",
)  # fmt: skip
PREDICTED = (
    "predicted", "prediction", "pred", "simulated", "sim", "modelled", "modeled", "model", "fitted",
    "expected", "forecast", "ypred", "yhat",
)  # fmt: skip
VALUE = ("value", "values", "simulated", "simvalue", "predicted", "prediction", "result", "output", "count")
GROUP = ("group", "stratum", "strata", "series", "region", "category", "class")
COUNT = ("count", "counts", "frequency", "freq", "n", "words", "weight")
SETTING = (
    "scenario",
    "setting",
    "treatment",
    "experiment",
    "model",
    "modelid",
    "variant",
    "parameter",
    "param",
)
LONGITUDE = ("lon", "longitude", "long", "lng")
LATITUDE = ("lat", "latitude")
X = ("x", "easting", "xm", "xkm", "xcor", "xcoord")
Y = ("y", "northing", "ym", "ykm", "ycor", "ycoord")

PART_NAMES = {
    "observed": (*OBSERVED, "y"),
    "simulated": ("simulated", "simulations", "sims", "sim", "runs", "yrep", "samples", "draws"),
    "sites": ("sites", "site", "locations"),
}
