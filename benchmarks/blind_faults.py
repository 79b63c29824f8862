"""Twelve planted faults in eight models, for measuring an overall test on faults it was not designed for.

CASES[name](rng) -> (observed, RUNS runs, site columns). Names that begin with "true" have no fault.
KINDS[name] says what is wrong with the data, and where. There are three faults for each shape of data:
one series, a map, a table of units with covariates, and many subjects followed over time.

A language model wrote these cases without seeing or running the test.

Each fault was sized against the statistic of someone who knows its kind, but not its place or size. The
size was set so that a Monte Carlo test of that statistic, with RUNS runs at the 5% level, finds the fault
in about 95 to 99% of data sets. FAULTS notes each statistic and its power on 4,000 fresh data sets.
"""

import numpy as np

RUNS = 299


def _distances(x, y):
    return np.hypot(x[:, None] - x, y[:, None] - y)


def _correlated_noise(rng, n, root):
    return rng.standard_normal((n, len(root))) @ root.T


# One series: minutes from arrival to departure for successive customers at one counter.

CUSTOMERS, WARM_UP, MEAN_SERVICE, LONG_WAIT = 240, 60, 0.75, 2.0
QUEUE_SITES = {"time": np.arange(float(CUSTOMERS))}


def counter_queue(rng, n, hurry=0.0):
    """Lindley's recursion, with one arrival a minute. `hurry` shortens service after a long wait."""
    gaps = rng.exponential(1, (WARM_UP + CUSTOMERS, n))
    services = rng.gamma(4, MEAN_SERVICE / 4, gaps.shape)
    stays = np.zeros(gaps.shape)
    for i in range(1, len(gaps)):
        wait = np.maximum(stays[i - 1] - gaps[i], 0)
        stays[i] = wait + services[i] * (1 - hurry * (wait > LONG_WAIT))
    return stays[WARM_UP:].T


# One series: a building's daily heat use, given the weather.

HEATING_DAYS = 150
_day = np.arange(float(HEATING_DAYS))
_days_apart = np.abs(_day[:, None] - _day)
_weather = _correlated_noise(np.random.default_rng(1), 1, np.linalg.cholesky(0.65**_days_apart))[0]
_temperature = 9 - 7 * np.sin(np.pi * _day / HEATING_DAYS) + 2.5 * _weather
_temperature_yesterday = np.r_[_temperature[0], _temperature[:-1]]
_occupancy_root = np.linalg.cholesky(0.4**_days_apart)
HEATING_SITES = {"time": _day, "temperature": _temperature}


def heat_use(rng, n, inertia=0.0):
    """`inertia` is the share of the demand that follows yesterday's temperature."""
    felt = (1 - inertia) * _temperature + inertia * _temperature_yesterday
    demand = 40 + 12 * np.maximum(17 - felt, 0)
    season_level = rng.normal(0, 0.04, (n, 1))
    return demand * np.exp(season_level + 0.06 * _correlated_noise(rng, n, _occupancy_root))


def heat_use_with_new_meter(rng, n, gain):
    replaced_on = rng.integers(35, HEATING_DAYS - 35, (n, 1))
    return heat_use(rng, n) * (1 + gain * (_day >= replaced_on))


# A map: wheat yield, in tonnes a hectare, on a grid of plots.

COLUMNS, ROWS = 16, 12
_plot_x, _plot_y = (a.ravel().astype(float) for a in np.meshgrid(range(COLUMNS), range(ROWS)))
_plots_apart = _distances(_plot_x, _plot_y)
_yield_root = np.linalg.cholesky(0.5**2 * np.exp(-_plots_apart / 4) + 0.3**2 * np.eye(COLUMNS * ROWS))
PLOT_SITES = {"x": _plot_x, "y": _plot_y}


def wheat_yield(rng, n):
    return 8 + _correlated_noise(rng, n, _yield_root)


def wheat_yield_with_stripes(rng, n, offset):
    """The harvester goes up one column and down the next, and cuts a longer plot in one direction."""
    first_direction = rng.choice([-1, 1], (n, 1))
    return wheat_yield(rng, n) + offset * first_direction * (-1) ** _plot_x


def wheat_yield_with_open_border(rng, n, gain):
    on_border = (_plot_x % (COLUMNS - 1) == 0) | (_plot_y % (ROWS - 1) == 0)
    return wheat_yield(rng, n) + gain * on_border


# A map: cases of a disease in districts of unequal population.

DISTRICTS, SOURCE_REACH = 130, 9.0
_region = np.random.default_rng(2)
_district_x, _district_y = _region.uniform(0, 100, (2, DISTRICTS))
_population = np.round(_region.lognormal(9.6, 0.6, DISTRICTS))
_districts_apart = _distances(_district_x, _district_y)
# A source at the rim would have few districts around it, and be a different size of fault.
_inland = np.flatnonzero(np.maximum(abs(_district_x - 50), abs(_district_y - 50)) < 38)
DISTRICT_SITES = {"x": _district_x, "y": _district_y, "population": _population}


def district_cases(rng, n, excess=0.0):
    """`excess` is the extra relative risk at a point source, which fades with distance."""
    from_source = _districts_apart[rng.choice(_inland, n)]
    risk = rng.gamma(40, 1 / 40, (n, DISTRICTS))
    risk *= 1 + excess * np.exp(-0.5 * (from_source / SOURCE_REACH) ** 2)
    return rng.poisson(0.001 * _population * risk)


# A table: a year's motor insurance claims in rating cells.

CELLS = 200
_book = np.random.default_rng(3)
_driver_age, _engine_kw = _book.uniform(20, 75, CELLS), _book.uniform(50, 190, CELLS)
_policy_years = np.round(_book.lognormal(4.5, 0.6, CELLS))
_area = _book.integers(3, size=CELLS)
_youth = (_driver_age.mean() - _driver_age) / _driver_age.std()
_power = (_engine_kw - _engine_kw.mean()) / _engine_kw.std()
_expected_claims = _policy_years * np.array([0.06, 0.08, 0.11])[_area] * np.exp(0.25 * _youth + 0.15 * _power)
CELL_SITES = {
    "driver_age": _driver_age,
    "engine_kw": _engine_kw,
    "policy_years": _policy_years,
    "area": np.array(["country", "town", "city"])[_area],
}


def motor_claims(rng, n, interaction=0.0):
    year_level = rng.lognormal(0, 0.05, (n, 1))
    mean = _expected_claims * year_level * np.exp(interaction * _youth * _power)
    return rng.poisson(mean * rng.gamma(30, 1 / 30, (n, CELLS)))


# A table: the crushing strength, in MPa, of concrete test cubes.

CUBES, PLANTS, PASS_MARK, NEAR_MISS = 216, 12, 35.0, 2.0
_works = np.random.default_rng(4)
_water_ratio, _curing_celsius = _works.uniform(0.45, 0.6, CUBES), _works.uniform(12, 26, CUBES)
_plant = _works.permutation(CUBES) % PLANTS
_design_strength = 105 / 7**_water_ratio * (1 + 0.006 * (_curing_celsius - 20))
CUBE_SITES = {
    "group": np.array([f"plant {i + 1:02}" for i in _plant]),
    "water_ratio": _water_ratio,
    "curing_celsius": _curing_celsius,
}


def cube_strength(rng, n, plant_spread=0.0):
    """`plant_spread` moves scatter from within plants to between them, so the total stays the same."""
    between = plant_spread * rng.standard_normal((n, PLANTS))[:, _plant]
    within = np.sqrt(0.09**2 - plant_spread**2) * rng.standard_normal((n, CUBES))
    return _design_strength * np.exp(between + within)


def cube_strength_with_nudged_failures(rng, n, share):
    strength = cube_strength(rng, n)
    near_miss = (strength < PASS_MARK) & (strength > PASS_MARK - NEAR_MISS)
    nudged = near_miss & (rng.random(strength.shape) < share)
    return np.where(nudged, PASS_MARK + rng.uniform(0, NEAR_MISS / 2, strength.shape), strength)


# Subjects over time: a drug's concentration, in mg/L, after one oral dose.

PATIENTS = 30
_hours = np.array([0.5, 1, 2, 3, 5, 8, 12, 18, 24])
_dose_mg = np.resize([100.0, 200.0, 400.0], PATIENTS)
PATIENT_SITES = {
    "time": np.tile(_hours, PATIENTS),
    "group": np.repeat([f"patient {i + 1:02}" for i in range(PATIENTS)], len(_hours)),
    "dose_mg": np.repeat(_dose_mg, len(_hours)),
}


def drug_levels(rng, n, correlation=0.0):
    """One compartment with first-order absorption. `correlation` ties a patient's clearance to volume."""
    own, size, gut = rng.standard_normal((3, n, PATIENTS, 1))
    volume = 40 * np.exp(0.25 * size)
    clearance = 4 * np.exp(0.3 * (correlation * size + np.sqrt(1 - correlation**2) * own))
    absorption, elimination = 1.4 * np.exp(0.3 * gut), clearance / volume
    curve = (np.exp(-elimination * _hours) - np.exp(-absorption * _hours)) / (1 - elimination / absorption)
    levels = _dose_mg[:, None] / volume * curve
    return (levels * rng.lognormal(0, 0.12, levels.shape)).reshape(n, -1)


# Subjects over time: the weights, in kg, of tagged lambs.

LAMBS, WEIGHINGS = 28, 10
_weeks = 2.0 * np.arange(1, WEIGHINGS + 1)
LAMB_SITES = {
    "time": np.tile(_weeks, LAMBS),
    "group": np.repeat([f"lamb {i + 1:02}" for i in range(LAMBS)], WEIGHINGS),
}


def lamb_weights(rng, n, day_spread=0.0):
    """Gompertz growth. `day_spread` moves scatter from single readings to whole weighing days."""
    adult = 48 * rng.lognormal(0, 0.12, (n, LAMBS, 1))
    rate = 0.13 * rng.lognormal(0, 0.1, (n, LAMBS, 1))
    shared = day_spread * rng.standard_normal((n, 1, WEIGHINGS))
    own = np.sqrt(0.035**2 - day_spread**2) * rng.standard_normal((n, LAMBS, WEIGHINGS))
    return (adult * np.exp(-2.2 * np.exp(-rate * _weeks) + shared + own)).reshape(n, -1)


def lamb_weights_with_swapped_tags(rng, n, pairs):
    flocks = lamb_weights(rng, n).reshape(n, LAMBS, WEIGHINGS)
    for flock in flocks:
        for one, other in rng.choice(LAMBS, (pairs, 2), replace=False):
            start = rng.integers(3, WEIGHINGS - 2)
            flock[[one, other], start:] = flock[[other, one], start:]
    return flocks.reshape(n, -1)


MODELS = {
    "queue": (counter_queue, QUEUE_SITES),
    "heating": (heat_use, HEATING_SITES),
    "wheat": (wheat_yield, PLOT_SITES),
    "districts": (district_cases, DISTRICT_SITES),
    "claims": (motor_claims, CELL_SITES),
    "concrete": (cube_strength, CUBE_SITES),
    "drug": (drug_levels, PATIENT_SITES),
    "lambs": (lamb_weights, LAMB_SITES),
}

# name: (the model under test, what really makes the data, the fault's size)
FAULTS = {
    # Score for shorter service, from each stay given the one before: 97.1%.
    "server hurries": ("queue", counter_queue, 0.38),
    # Generalised least squares on the day's change in temperature: 97.7%.
    "thermal inertia": ("heating", heat_use, 0.118),
    # Largest whitened step, over all days: 96.7%.
    "new meter": ("heating", heat_use_with_new_meter, 0.072),
    # Larger whitened contrast of odd against even columns, or rows: 96.8%.
    "harvester stripes": ("wheat", wheat_yield_with_stripes, 0.107),
    # Whitened contrast of the border against the rest: 97.2%.
    "open border": ("wheat", wheat_yield_with_open_border, 0.36),
    # Largest kernel-weighted excess, over all centres and three reaches: 96.8%.
    "point source": ("districts", district_cases, 1.0),
    # Largest score for a product of two numeric covariates: 98.2%.
    "missed interaction": ("claims", motor_claims, 0.115),
    # Ratio of the variance between plants to that within them: 97.6%.
    "plants differ": ("concrete", cube_strength, 0.04),
    # Largest excess of results just above a mark over those just below, over marks and widths: 97.5%.
    "nudged over the pass mark": ("concrete", cube_strength_with_nudged_failures, 0.53),
    # Correlation of the patients' fitted log clearance and log volume: 96.3%.
    "clearance tied to volume": ("drug", drug_levels, 0.64),
    # Sum of squared daily means of whitened residuals: 97.3%.
    "weighing days differ": ("lambs", lamb_weights, 0.0155),
    # Sum of the four largest gains in likelihood from undoing a swap, over pairs and days: 98.2%.
    "swapped tags": ("lambs", lamb_weights_with_swapped_tags, 3),
}

KINDS = {
    "server hurries": "Customers who have waited over two minutes are served faster than the model says, "
    "so busy spells peak lower and clear sooner.",
    "thermal inertia": "Heat use partly follows yesterday's temperature, so it is too low on days that turn "
    "colder and too high on days that turn milder.",
    "new meter": "From one day in the middle half or so of the season to its end, all readings are too high "
    "by the same factor.",
    "harvester stripes": "Yields are alternately too high and too low from one column (x) to the next, "
    "over the whole field.",
    "open border": "The outermost ring of plots, on all four sides, yields more than the model says.",
    "point source": "Districts within about 15 units of one inland district, drawn anew for each data set, "
    "have too many cases.",
    "missed interaction": "Claims are too many for young drivers with strong engines and old drivers with "
    "weak ones, and too few in the other two corners.",
    "plants differ": "Cubes from one plant (group) share an offset that the model lacks, at every plant, "
    "though the total scatter is right.",
    "nudged over the pass mark": "Many results between 33 and 35 MPa were recorded as between 35 and 36, "
    "leaving a gap under the pass mark and a pile above it.",
    "clearance tied to volume": "Clearance and volume are correlated across patients, where the model has "
    "them independent, so the curves' late slopes are too alike and late levels follow the peaks too well.",
    "weighing days differ": "All lambs weighed on one day share an error that the model lacks, on every day, "
    "though the total scatter is right.",
    "swapped tags": "A few pairs of lambs trade records from some weighing between week 8 and week 16 "
    "onwards, so their curves jump to each other's.",
}


def _case(model_name, truth=None, *size):
    model, sites = MODELS[model_name]

    def draw(rng):
        observed = (truth or model)(rng, 1, *size)[0]
        return observed.astype(float), model(rng, RUNS).astype(float), sites

    return draw


CASES = {f"true {name}": _case(name) for name in MODELS}
CASES.update({name: _case(*fault) for name, fault in FAULTS.items()})
