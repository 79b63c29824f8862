"""One browser tab's state. Nothing here is shared between tabs, and every store is bounded."""

import secrets
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, get_args
from weakref import WeakKeyDictionary

import numpy as np
import streamlit as st

from mcviz.assessment import Assessment
from mcviz.datasets import cache as data_cache
from mcviz.errors import InputError
from mcviz.models import prepare
from mcviz.models.base import Model
from mcviz.models.setup import Setup
from mcviz.readers.source import Source
from mcviz.report import study_file
from mcviz.report.sections import Review, Section
from mcviz.sentences.statement import Statement, Tone
from mcviz.study import MAX_VALUES, Observation, Study, Value
from mcviz.ui.background import Job
from mcviz.ui.launch import backend, offered_models
from mcviz.ui.settings import Settings
from mcviz.ui.simulation import Simulation

Item = TypeVar("Item")

_KEPT_SIMULATIONS = 4
_KEPT_STUDIES = 6
_KEPT_RESULTS = 16
_KEPT_REVIEWS = 8


def recall(store: dict[Any, Item], key: Hashable, make: Callable[[], Item], most: int) -> Item:
    """A least-recently-used cache in a plain dict."""
    store[key] = item = store.pop(key) if key in store else make()
    while len(store) > most:
        del store[next(iter(store))]
    return item


@dataclass(eq=False)
class OwnStudy:
    """An upload, or a reopened study file."""

    result: Assessment
    key: str = field(default_factory=lambda: secrets.token_hex(8))


@dataclass(eq=False)
class Work:
    """What a user would be sorry to lose. All of it is saved."""

    settings: Settings = field(default_factory=Settings)
    own: OwnStudy | None = None
    using_own: bool = False
    shelf: dict[str, Study] = field(default_factory=dict)  # studies kept for comparisons
    notes: dict[str, str] = field(default_factory=dict)
    files: dict[str, Any] = field(default_factory=dict)  # uploads, by the name of their input
    drafts: dict[str, dict[str, Value]] = field(default_factory=dict)  # parameter values tried out on a page
    typed: dict[str, str] = field(default_factory=dict)  # by text box
    scenario_rows: dict[str, list[dict[str, Value]]] = field(default_factory=dict)  # by set, once edited
    findings: dict[Hashable, dict[str, Section]] = field(default_factory=dict)  # by `key`, then by topic


@dataclass(eq=False)
class Workspace(Work):
    """The work, and what a tab needs only while it is open."""

    messages: list[str] = field(default_factory=list)  # shown once, at the top of the next page drawn
    opened: bool = False  # the first link has been followed
    page: str = ""  # the last one drawn
    tour: int | None = None  # the stop that the guided tour has reached
    turns: dict[str, int] = field(default_factory=dict)  # by input: a new number empties its widget
    caches: dict[str, dict[Any, Any]] = field(default_factory=dict)  # what can be worked out again
    jobs: dict[str, dict[Hashable, Job[Any]]] = field(default_factory=dict)  # by slot, then by key
    unasked: set[str] = field(default_factory=set)  # slots whose jobs end when the page is left
    _simulations: dict[Hashable, Simulation] = field(default_factory=dict)
    _memos: WeakKeyDictionary[Assessment, dict[Hashable, Any]] = field(default_factory=WeakKeyDictionary)

    @property
    def own_study(self) -> OwnStudy | None:
        """The user's own study, if it is the one being judged."""
        return self.own if self.using_own else None

    @property
    def key(self) -> Hashable:
        """Names what is being judged, apart from the run count."""
        return self.own_study.key if self.own_study else self._model_key(self.settings.model)

    @property
    def observation(self) -> Observation:
        return (
            self.own_study.result.study.observation if self.own_study else self.simulation().setup.observation
        )

    @property
    def setup(self) -> Setup | None:
        """The model behind the study, where there is one that can be run."""
        if not self.own_study:
            return self.simulation().setup
        return self.memo(self.own_study.result, "setup", lambda: _setup_behind(self.own_study.result.study))  # type: ignore[union-attr]

    def simulation(self, model: Model | None = None) -> Simulation:
        """Of the chosen model, or of a relative with its own last settings."""
        settings = self.settings
        chosen = model or settings.model

        def start() -> Simulation:
            values: dict[str, Any] = settings.values(chosen)
            setup = prepare(chosen, seed=settings.seed, truth=settings.truth, backend=backend(), **values)
            simulation = Simulation(replace(setup, fitted=settings.fingerprint(chosen) in settings.fitted))
            if settings.view.get("slow"):
                simulation.build_up()
            return simulation

        key = self._model_key(chosen)
        if key not in self._simulations:
            self.rest(keep=None if model is None else self.key)
        simulation = recall(self._simulations, key, start, _KEPT_SIMULATIONS)
        while len(self._simulations) > 2 and sum(s.size for s in self._simulations.values()) > 2 * MAX_VALUES:
            del self._simulations[next(iter(self._simulations))]
        return simulation

    def rest(self, keep: Hashable = None) -> None:
        for key, simulation in self._simulations.items():
            if key != keep:
                simulation.rest()

    def memo(self, result: Assessment, key: Hashable, make: Callable[[], Item]) -> Item:
        """Something worked out from a result, kept only as long as the result is."""
        item: Item = recall(self._memos.setdefault(result, {}), key, make, _KEPT_RESULTS)
        return item

    def adopt(self, study: Study) -> None:
        """Make this the study on every page. If it cannot be assessed, nothing changes."""
        own = OwnStudy(Assessment(study))
        self.own, self.using_own = own, True
        self.rest()
        self.keep(study, study.name)

    def reopen(self, source: Source) -> None:
        """Take on a study file, with its notes and findings. If it cannot be read, nothing changes."""
        saved = study_file.from_source(source)
        self.adopt(saved.study)
        self.notes, self.settings.view = dict(saved.notes), dict(saved.view)
        for topic, said in saved.findings.items():
            tone: Tone = next((known for known in get_args(Tone) if known == said["tone"]), "neutral")
            self.record(topic, Section(said["title"], Statement(said["headline"], said["detail"], tone)))

    def keep(self, study: Study, name: str) -> None:
        if any(kept is study for kept in self.shelf.values()):
            return
        free = next(n for n in (name, *(f"{name} ({i})" for i in range(2, 99))) if n not in self.shelf)
        recall(self.shelf, free, lambda: study, _KEPT_STUDIES)
        while len(self.shelf) > 2 and sum(s.simulated.size for s in self.shelf.values()) > 2 * MAX_VALUES:
            del self.shelf[next(iter(self.shelf))]

    def record(self, topic: str, section: Section) -> None:
        """Note a finding for the checklist and the report. It counts only while these settings stand."""
        recall(self.findings, self.key, dict, _KEPT_REVIEWS)[topic] = section

    @property
    def review(self) -> Review:
        return Review(dict(self.findings.get(self.key, {})), dict(self.notes))

    def _model_key(self, model: Model) -> Hashable:
        settings, fingerprint = self.settings, self.settings.fingerprint(model)
        has_data = model.fetches_data and data_cache.stored(data_cache.OBSERVATIONS) is not None
        return (fingerprint, settings.seed, has_data, fingerprint in settings.fitted)


def current() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace()
    workspace: Workspace = st.session_state["workspace"]
    return workspace


def _setup_behind(study: Study) -> Setup | None:
    """For a reopened study: its model, if this server offers it and has the same observation."""
    origin = study.origin
    if origin is None or origin.model not in offered_models():
        return None
    values: dict[str, Any] = dict(origin.values)
    try:
        setup = prepare(
            offered_models()[origin.model], seed=origin.seed, truth=origin.truth, backend=backend(), **values
        )
    except (InputError, TypeError):
        return None
    observed = setup.observation.values[np.isfinite(setup.observation.values)]
    same = observed.shape == study.observed.shape and np.allclose(observed, study.observed)
    return replace(setup, fitted=origin.fitted_to_data) if same else None
