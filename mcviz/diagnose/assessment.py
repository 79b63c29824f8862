"""All the checks of one Study. Y² and EF are computed at once, the rest when first asked for."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from mcviz.core.arrays import Array, in_precision_of
from mcviz.core.errors import InputError
from mcviz.core.lazy import lazy
from mcviz.core.notes import Note, across_parts, as_notes
from mcviz.core.shown import Shown
from mcviz.core.study import Study
from mcviz.core.text import count, listing, number, site_name
from mcviz.diagnose.groups import across_groups
from mcviz.diagnose.overall import overall_test
from mcviz.diagnose.result import Finding, Overall
from mcviz.io.memory import study_from_arrays
from mcviz.measure.notes import layer_remarks, layer_warnings
from mcviz.measure.studies import observe
from mcviz.stats import fit_statistics, summaries
from mcviz.stats.boxes import Boxes, boxes
from mcviz.stats.correlogram import Correlogram, correlogram
from mcviz.stats.envelope import Envelope, global_envelope
from mcviz.stats.moments import moments
from mcviz.stats.monte_carlo import LEVEL, MonteCarloTest, Verdict, runs_needed
from mcviz.stats.own_statistics import own_values
from mcviz.stats.quantile_residuals import QuantileResiduals, quantile_residuals
from mcviz.stats.ranks import PooledRanks, pooled_ranks
from mcviz.stats.summaries import outcomes_of

MIN_RUNS = 3  # a leave-one-out variance needs two other runs
GENEROUS = Note("fitted", "The parameters were fitted to these same data, so the p-value is generous.")
_BY_GROUP = Note(
    "judged by group",
    "The runs are joint only within each group, so each group is judged by itself, and the verdict combines "
    "them by a rule that holds however they are related.",
)


class Assessment(Shown):
    """All the checks of one study, as `assess` returns them. Each is computed when first asked for.

    Attributes
    ----------
    p : float
        The overall test's p-value, which allows for all the checks.
    findings : tuple of Finding
        The overall test's: one for each cause of misfit, with `check`, `p`, `sentence` and `sites`.
    overall : Overall
        The verdict over all the checks, with `p`, `verdict`, `checks` and `findings`.
    verdict : str
        That of Y² alone. The verdict that goes with `p` and `findings` is `overall.verdict`.
    y2, ef, pearson, feldman, uniformity, dispersion, zeros : MonteCarloTest
        Single tests, each with `observed`, `p`, `interval` and `null`.
    per_site : DataFrame
        Each site's observed value beside the runs' mean and sd.
    notes : tuple of str
        Doubts, warnings and what was left out. Each also has a `kind`, a `text` and `options`.
    groups : dict of str to Assessment
        Where runs are joint only within groups, one for each. Single tests across them have no p-value.

    Examples
    --------
    >>> result = mcviz.Assessment(mcviz.simulate("mvn", runs=99), level=0.1)
    >>> len(result.per_site), 0 < result.p <= 1
    (144, True)
    """

    def __init__(self, study: Study, level: float = LEVEL) -> None:
        if study.runs < MIN_RUNS:
            raise InputError(
                f"{count(study.runs, 'run')} cannot show how the model varies. At least {MIN_RUNS} are "
                f"needed, and {runs_needed(level)} for a verdict."
            )
        self.study, self.level = study, level
        self.groups: dict[str, Assessment] = {}
        if study.joint_within_groups:
            self.groups = {
                name: Assessment(replace(part, statistics=study.statistics), level)
                for name, part in study.groups().items()
            }
            self.y2, self.ef = self._across_groups()
        else:
            self.moments = moments(study.simulated)
            self.y2, self.ef = fit_statistics.y2_and_ef_tests(study.observed, self.moments, level)

    @property
    def verdict(self) -> Verdict:
        return self.y2.verdict

    @property
    def p(self) -> float:
        return self.overall.p

    @property
    def findings(self) -> tuple[Finding, ...]:
        return self.overall.findings

    @lazy
    def overall(self) -> Overall:
        """One test over all the checks, with a finding for each cause of misfit."""
        if self.groups:
            return across_groups({name: group.overall for name, group in self.groups.items()}, self.level)
        return overall_test(self.study, self.level, self._own_statistics[0])

    @property
    def overall_so_far(self) -> Overall | None:
        """The overall test if it has been computed, for callers that must not wait for it."""
        return vars(self).get("overall")

    @property
    def failed_statistics(self) -> tuple[str, ...]:
        """A message for each of the user's own statistics that could not be used."""
        if self.groups:
            return as_notes(problem for group in self.groups.values() for problem in group.failed_statistics)
        return self._own_statistics[1]

    @property
    def passed(self) -> bool:
        """What a build asks for: consistent, with no doubt about the reading and no statistic left out."""
        return self.overall.verdict is Verdict.CONSISTENT and not (self.doubts or self.failed_statistics)

    @lazy
    def _own_statistics(self) -> tuple[dict[str, Array], tuple[Note, ...]]:
        return own_values(self.study)

    @lazy
    def pearson(self) -> MonteCarloTest:
        if self._joint.covariance is not None:
            raise InputError("Pearson's X² divides by the expected values, which are 0 here. Use Y² or U.")
        return fit_statistics.pearson_test(self.study.observed, self.moments, self.level)

    @lazy
    def feldman(self) -> MonteCarloTest:
        return fit_statistics.feldman_test(
            self._joint.observed, self.moments, self.study.covariance, self.level
        )

    @lazy
    def boxes(self) -> Boxes:
        return boxes(self._joint.simulated)

    @lazy
    def ranks(self) -> PooledRanks:
        return pooled_ranks(self._joint.observed, self.study.simulated)

    @lazy
    def envelope(self) -> Envelope:
        """The global envelope over the sites."""
        return global_envelope(self.study.observed, self.study.simulated, level=self.level, ranks=self.ranks)

    @lazy
    def residuals(self) -> QuantileResiduals:
        return quantile_residuals(self.ranks, seed=self.study.seed, level=self.level)

    @property
    def uniformity(self) -> MonteCarloTest:
        return self.residuals.uniformity

    @lazy
    def dispersion(self) -> MonteCarloTest:
        return summaries.dispersion_test(self._joint.observed, self.moments, level=self.level)

    @lazy
    def zeros(self) -> MonteCarloTest:
        return summaries.zeros_test(self._joint.observed, self.study.simulated, level=self.level)

    @lazy
    def correlogram(self) -> Correlogram | None:
        """Of the squared residuals; None if the sites are not placed in space or time."""
        try:
            return self.correlogram_of()
        except InputError:
            return None

    def correlogram_of(self, *, squared: bool = True, step: float | None = None) -> Correlogram:
        study = self._joint
        axes = study.coordinates or (("time",) if "time" in study.sites else None)
        if axes is None:
            raise InputError("A correlogram needs to know how far apart the sites are, in space or in time.")
        points = study.sites[list(axes)].to_numpy(float)
        options = {"lonlat": axes[0] == "lon", "step": step, "squared": squared, "level": self.level}
        return correlogram(study.observed, self.moments, points, **options)  # type: ignore[arg-type]

    @lazy
    def per_site(self) -> pd.DataFrame:
        """site, observed, mean, sd, z (the standardised residual) and p (two-sided, for that site alone)."""
        if self.groups:
            return pd.concat([group.per_site for group in self.groups.values()], ignore_index=True)
        study = self.study
        observed = in_precision_of(study.simulated, study.observed)
        nearer = np.minimum(
            (study.simulated >= observed).sum(axis=0), (study.simulated <= observed).sum(axis=0)
        )
        return pd.DataFrame(
            {
                "site": study.labels,
                "observed": study.observed,
                "mean": self.moments.mean,
                "sd": self.moments.sd,
                "z": self.moments.judge(study.observed).standardised[0],
                "p": np.minimum(1, 2 * (nearer + 1) / (study.runs + 1)),
            }
        )

    @lazy
    def outcomes(self) -> dict[str, tuple[float, Array]]:
        """Name to (observed, runs), for numbers that sum up a whole data set."""
        study = self._joint
        declared = {name: np.array([value]) for name, value in study.observation.outcomes.items()}
        observed = outcomes_of(study.observed[np.newaxis], declared, study)
        return {
            name: (float(observed[name][0]) if name in observed else math.nan, runs)
            for name, runs in outcomes_of(study.simulated, study.outcomes, study).items()
        }

    @lazy
    def warnings(self) -> tuple[Note, ...]:
        """What a reader must know before trusting the verdict."""
        study, terms = self.study, self.study.terms
        if self.groups:
            inner = across_parts({name: group.warnings for name, group in self.groups.items()}, "group")
            return as_notes([_BY_GROUP, *layer_warnings(study), *inner])
        notes = [*self.failed_statistics, *layer_warnings(study)]
        if self.y2.verdict is Verdict.TOO_FEW_RUNS:
            text = (
                f"From {study.runs} runs only an overwhelming miss can be found. For an exact test, "
                f"or a pass, {self.y2.runs_needed} runs are needed."
            )
            notes.append(Note("too few runs", text))
        constant = self.moments.squares == 0
        if constant.all():
            text = f"All {study.runs:,} runs are identical, so there is one distinct run."
            notes.append(Note("identical runs", f"{text} Check that the seed changes from run to run."))
        never = constant & (self.moments.judge(study.observed).squared[0] > 0)
        if never.any():
            text = (
                f"The model never produces the observed value at {listing(study.sites['label'][never], 10)}: "
                f"every run gives one other value there. Each such {terms.site} adds {study.runs:,} to Y²."
            )
            notes.append(Note("never produced", text))
        return as_notes(notes)

    @property
    def notes(self) -> tuple[str, ...]:
        """Everything to be said, for a reader who has nothing else on screen."""
        observation, notes = self.study.observation, []
        if observation.source == "simulated":
            notes.append(Note("simulated observation", f"{observation.description}."))
        if self.is_generous:
            notes.append(GENEROUS)
        return (*notes, *self.doubts, *self.warnings, *self.remarks)

    @property
    def is_generous(self) -> bool:
        """The parameters or the noise were fitted to this same observation."""
        origin = self.study.origin
        return bool(origin and origin.fitted_to_data) or self.study.layer.fitted

    @property
    def doubts(self) -> tuple[str, ...]:
        """About how the files were read."""
        return self.study.reading.doubts if self.study.reading else ()

    @property
    def remarks(self) -> tuple[Note, ...]:
        """What was left out, and other fine print."""
        study = self.study
        notes = [*study.observation.notes, *layer_remarks(study)]
        if self.far_out:
            notes.append(Note("far out", self.far_out))
        if study.unobserved_outputs:
            text = f"Not observed, and so not judged: {listing(study.unobserved_outputs, 10)}."
            notes.append(Note("outputs not observed", text))
        if study.outputs:
            text = "Y² and EF cover all the outputs at once, so EF is led by the one with the largest values."
            notes.append(Note("several outputs", text))
        if math.isnan(self.ef.observed):
            notes.append(Note("EF undefined", "EF is undefined, because the observed values do not vary."))
        elif not self.groups and (lost := self.study.runs - self.ef.runs):
            text = f"EF is undefined for {count(lost, 'run')} whose values are all equal."
            notes.append(Note("EF undefined for runs", text))
        return as_notes(notes)

    @lazy
    def far_out(self) -> str:
        """A remark on a value so far beyond the runs that tests on ranks understate it; otherwise empty."""
        if self.groups or self.y2.verdict is Verdict.TOO_FEW_RUNS:  # so few give a poor sd
            return ""
        runs, table = self.study.simulated, self.per_site
        sizes = np.where(self.moments.squares > 0, table["z"].abs(), 0)
        worst = table.iloc[site := int(sizes.argmax())]
        if sizes[site] < 10 or abs(worst["observed"] - worst["mean"]) < 3 * float(np.ptp(runs[:, site])):
            return ""
        return (
            f"At {site_name(worst['site'], self.study.terms.site)} the observation is "
            f"{number(sizes[site], 2)} standard deviations from the runs' mean. The outlier test and the "
            "envelopes go by rank, and cannot tell that from a narrow miss."
        )

    @property
    def _joint(self) -> Study:
        if self.groups:
            raise InputError("These runs are joint only within each group. Use one of `.groups`.")
        return self.study

    def _across_groups(self) -> tuple[MonteCarloTest, MonteCarloTest]:
        table = self.per_site
        spread = float(((table["observed"] - table["observed"].mean()) ** 2).sum())
        ef = 1 - float(((table["observed"] - table["mean"]) ** 2).sum()) / spread if spread else math.nan
        blank = MonteCarloTest("", 0, np.empty(0), "upper", 0, math.nan, (math.nan,) * 2, Verdict.UNDEFINED)
        y2 = sum(group.y2.observed for group in self.groups.values())
        return replace(blank, name="Y²", observed=y2), replace(blank, name="EF", observed=ef, tail="lower")


def assess(
    observed: Any,
    simulated: Any = None,
    *,
    sites: Any = None,
    level: float = LEVEL,
    statistics: Mapping[str, Callable[[Array], Any]] | None = None,
    noise: str | None = None,
    round: float | None = None,
    keep: str | None = None,
) -> Assessment:
    """Ask whether the observed data could have come from the model, and if not, where it goes wrong.

    Parameters
    ----------
    observed : Study, array, Series, dict, DataArray or InferenceData
        A whole study, or one value for each site.
    simulated : array, DataFrame or DataArray, optional
        The runs, a row each. Sites are joined by label wherever both sides have labels.
    sites : DataFrame or dict, optional
        What describes the sites: x and y, lon and lat, time, group, and any covariates.
    level : float, default 0.05
        The chance of a false alarm.
    statistics : dict of str to function, optional
        Your own checks. Each function gets data sets with the sites on the last axis, and returns one number
        for each data set.
    noise, round, keep : optional
        Observation noise, rounding and a rule for keeping runs, as in `simulate`.

    Returns
    -------
    Assessment
        With the overall test's `p` and `findings`; its verdict is `overall.verdict`.

    Examples
    --------
    >>> runs = np.random.default_rng(1).poisson(5, (999, 40))
    >>> result = mcviz.assess(runs[0] + 3, runs[1:], statistics={"most": lambda values: values.max(axis=-1)})
    >>> print(result.overall.verdict)
    not consistent
    """
    if not isinstance(level, Real) or not 0 < level < 1:
        raise InputError(f"level must be between 0 and 1; got {level}.")
    if statistics is not None and not isinstance(statistics, Mapping):
        raise InputError("statistics must be a dict of names and functions, such as {'most': my_function}.")
    if isinstance(observed, Study):
        study = _as_given(observed, simulated, sites)
    elif simulated is None and not hasattr(observed, "groups"):  # InferenceData holds both
        raise InputError("assess needs a Study, or observed values and simulated runs.")
    else:
        study = study_from_arrays(observed, simulated, sites)
    if statistics:
        bare = study.bare and replace(study.bare, statistics={**study.bare.statistics, **statistics})
        study = replace(study, statistics={**study.statistics, **statistics}, bare=bare)
    return Assessment(observe(study, noise=noise, round=round, keep=keep), level)


def _as_given(study: Study, simulated: Any, sites: Any) -> Study:
    if simulated is not None:
        hint = f" To set the level, write level={simulated}." if isinstance(simulated, Real) else ""
        raise InputError(f"A Study holds its own runs, so assess takes no second argument with one.{hint}")
    if sites is not None:
        raise InputError(
            "A Study holds its own sites. To describe them anew, call assess(study.observed, "
            "study.simulated, sites=...)."
        )
    return study
