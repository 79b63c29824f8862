"""From uploaded files to a study: the guess, the menus that correct it, and a preview."""

import io
from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from mcviz.datasets import examples
from mcviz.errors import InputError
from mcviz.readers.building.assemble import NoObservationError, Upload, assemble
from mcviz.readers.formats.files import named_part
from mcviz.readers.roles.layout import KINDS, Layout
from mcviz.readers.roles.observations import guess_observed
from mcviz.readers.roles.selection import POOL, samples_only, varying
from mcviz.readers.table import Table
from mcviz.study import Study
from mcviz.text import count, listing
from mcviz.ui import controls, navigation, show, uploads
from mcviz.ui.launch import app_folder
from mcviz.ui.workspace import Workspace, recall

_NONE, _ASK = "(none)", ""
_SLOTS = ("simulated", "observed", "sites", "outlines")
_EXAMPLE = {"simulated": "runs.csv", "observed": "observed.csv", "sites": "sites.csv"}
_MAX_MENU = 40
_WIDE = 290  # pixels, so that a menu of several columns shows their whole names
_FORMATS = (
    "CSV or other delimited text, xlsx, Parquet, npy, npz, rds or RData; also NetLogo, Mesa and hubverse "
    "output."
)


def draw(workspace: Workspace) -> None:
    _inputs()
    if uploads.slot("simulated") is None:
        _guidance()
        return
    outcome, menus = st.container(), st.container()
    problem = None
    try:
        with menus:
            upload = _upload(workspace)
        with outcome, st.spinner("Joining the files…"):
            if upload:
                _preview(workspace, _study(workspace, upload))
    except NoObservationError:
        outcome.info(
            "The runs are read. Now add the observed values, or say below where in this file they are.",
            icon=":material/arrow_upward:",
        )
    except InputError as error:
        problem = error
        with outcome:
            show.error(f"{error} The study on the other pages is unchanged.")
    with st.expander(
        "How the files are read: decimal mark, dates, encoding, sheet", expanded="(--" in str(problem)
    ):
        for name in _SLOTS[:3]:
            uploads.reading_menus(name)


def _inputs() -> None:
    labels = {
        "simulated": ("**Simulated runs**", _FORMATS),
        "observed": (
            "**Observed values**",
            (
                "One value a site. Leave this empty if the runs' file has a column, run or sheet called "
                "“observed”."
            ),
        ),
        "sites": (
            "Site table (optional)",
            "A label for each site, with x and y or lon and lat, time, group or anything else.",
        ),
        "outlines": (
            "Outlines (optional)",
            "GeoJSON polygons in longitude and latitude, with the sites' labels in any property.",
        ),
    }
    for column, (name, (label, about)) in zip(st.columns(4), labels.items(), strict=True):
        with column:
            uploads.file_input(name, label, about=about, paste=name != "outlines")


def _guidance() -> None:
    def load_example() -> None:
        uploads.clear("outlines")
        for name, example in _EXAMPLE.items():
            uploads.fill_with_example(name, example)

    st.markdown("#### What mcviz needs", anchors=False)
    st.markdown(
        "Many runs of your model, and one observed value for each **site**: a place, a date, or anything "
        f"else that the model gives a number for. Sites are joined by their labels. {_FORMATS} Up to 200 MB "
        "a file."
    )
    left, right = st.columns([3, 2], gap="large")
    with left:
        rows = pd.read_csv(io.BytesIO(examples.content("runs.csv")), nrows=4).iloc[:, :6]
        show.table(rows, "example-runs", "Runs can look like this", download=False)
    with right:
        rows = pd.read_csv(io.BytesIO(examples.content("observed.csv")), nrows=4)
        show.table(rows, "example-observed", "and observations like this", download=False)
    st.button(
        "Try the worked example: frogs in 24 ponds",
        type="primary",
        on_click=load_example,
        help=(
            "Made-up counts. The model does not know that shaded ponds have fewer frogs; see whether mcviz "
            "finds it."
        ),
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("Templates:", width="content")
        for name, label in examples.TEMPLATES.items():
            st.download_button(
                label,
                partial(examples.content, name),
                name,
                "text/csv",
                on_click="ignore",
                icon=":material/download:",
            )


def _upload(workspace: Workspace) -> Upload | None:
    """None while a setting is still to be chosen."""
    simulated, slot, outlines = (
        uploads.read("simulated", "simulated"),
        uploads.slot("simulated"),
        uploads.slot("outlines"),
    )
    assert simulated is not None and slot is not None
    store = workspace.caches.setdefault("guesses", {})
    observed = uploads.read("observed", "observed")
    if observed is None:
        observed = recall(
            store, (slot, "observed"), lambda: named_part(slot.source, simulated.options, "observed"), 4
        )
    upload = Upload(
        simulated, observed, uploads.read("sites", "sites"), outlines.source if outlines else None
    )

    prefix = f"own.{slot.digest}"
    guess = recall(store, (simulated, observed, None), upload.guess, 4)
    st.markdown(
        "**How the runs are laid out**"
        + (f" (recognised as {guess.origin} output)" if guess.origin else " (a guess that you can correct)")
    )
    with controls.row():
        kind = controls.choice("Layout", KINDS, f"{prefix}.kind", guess.kind, width=280)  # type: ignore[arg-type]
        if kind != guess.kind:
            guess = recall(store, (simulated, observed, kind), partial(upload.guess, kind), 4)  # type: ignore[arg-type]
        layout = _corrected(simulated, guess, f"{prefix}.{kind}", has_observed_file=observed is not None)
    with controls.row():
        where = {
            column: controls.choice(
                f"Which {column}?",
                {_ASK: "Choose one", **{v: v for v in values[:500]}, POOL: "Pool them all"},
                f"{prefix}.{column}",
                width=200,
            )
            for column, values in varying(samples_only(simulated, layout), layout.settings).items()
        }
        observed_layout = _corrected_observed(observed, layout) if observed is not None else None
    if _ASK in where.values():
        st.info(
            "These runs were made at different settings, so they are not replicates. Choose the setting to "
            "judge."
        )
        return None
    return replace(upload, layout=layout, observed_layout=observed_layout, where=where)


def _corrected(table: Table, guess: Layout, prefix: str, *, has_observed_file: bool) -> Layout:
    ends = (
        table.columns
        if len(table.columns) <= 2 * _MAX_MENU
        else table.columns[:_MAX_MENU] + table.columns[-_MAX_MENU:]
    )
    columns = {name: name for name in (*ends, *filter(None, [guess.run]), *guess.sites, *guess.settings)}
    run, sites, values, observed = None, (), guess.values, guess.observed
    if guess.kind != "columns":
        run = controls.choice("Run", [_NONE, *columns], f"{prefix}.run", guess.run, width=170)
    if guess.kind != "rows":
        sites = tuple(controls.several("Site", columns, f"{prefix}.sites", guess.sites, width=_WIDE))  # type: ignore[assignment]
    settings = tuple(
        controls.several(
            "Settings",
            columns,
            f"{prefix}.settings",
            guess.settings,
            placeholder="None",
            width=_WIDE,
            help="Columns of parameters. Runs that differ in them are never pooled unless you say so.",
        )
    )
    if guess.kind == "long":
        values = tuple(
            controls.several("Value", columns, f"{prefix}.values", guess.values[:_MAX_MENU], width=_WIDE)
        )
    if not has_observed_file:
        runs = (
            table.codes(run)[1][:_MAX_MENU]
            if guess.kind == "rows" and run and run != _NONE
            else list(columns)
        )
        observed = controls.choice(
            "Observed",
            [_NONE, *dict.fromkeys([*filter(None, [observed]), *runs])],
            f"{prefix}.observed",
            observed,
            width=170,
        )
    if guess.kind != "long":
        freed = [
            c
            for c in (guess.run, guess.observed, *guess.sites, *guess.settings)
            if c in table.columns and table.is_numeric(c)
        ]
        values = tuple(c for c in (*values, *freed) if c not in (run, observed, *sites, *settings))
    run, observed = (None if chosen == _NONE else chosen for chosen in (run, observed))
    return replace(guess, values=values, run=run, sites=sites, settings=settings, observed=observed)


def _corrected_observed(table: Table, simulated: Layout) -> Layout:
    guess, slot = guess_observed(table, simulated), uploads.slot("observed")
    if guess.kind != "columns" or len(table.columns) == 1:
        return guess
    prefix, columns = (
        f"own.{slot.digest if slot else 'sheet'}.observed",
        {name: name for name in table.columns[:_MAX_MENU]},
    )
    sites = controls.several(
        "Site, in the observed file",
        columns,
        f"{prefix}.sites",
        guess.sites,
        placeholder="By position",
        width=360,
    )
    value = controls.choice(
        "Observed value", columns, f"{prefix}.value", next(iter(guess.values), None), width=200
    )
    return Layout("columns", (value,), sites=tuple(sites))


def _study(workspace: Workspace, upload: Upload) -> Study:
    key = (
        upload.simulated,
        upload.observed,
        upload.sites,
        uploads.slot("outlines"),
        upload.layout,
        upload.observed_layout,
        tuple(upload.where.items()),
    )

    def build() -> Study:
        study, slot = assemble(upload), uploads.slot("observed")
        if slot and slot.source.content == examples.content("observed.csv"):
            about = "Simulated example, not real data: frogs in 24 ponds"
            terms = replace(
                study.terms,
                site="pond",
                sites="ponds",
                value="Frogs",
                observation="frog count",
                distance_unit="km",
            )
            study = replace(
                study,
                name="Frog model",
                observation=replace(study.observation, source="simulated", description=about, terms=terms),
            )
        return study

    found: Study = recall(workspace.caches.setdefault("assembled", {}), key, build, 1)
    return found


def _preview(workspace: Workspace, study: Study) -> None:
    has = [
        word
        for word, present in (
            ("coordinates", study.coordinates),
            ("times", "time" in study.sites),
            ("groups", "group" in study.sites),
        )
        if present
    ]
    size = f"{count(study.runs, 'run')} at {count(len(study.observed), 'site')}" + (
        f", with {listing(has)}" if has else ""
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        pressed = st.button(
            "Judge these data", type="primary", icon=":material/arrow_forward:", icon_position="right"
        )
        st.markdown(f"**{size}.** Check that the preview looks right.", width="stretch")
    if pressed:
        workspace.adopt(study)
        navigation.go_to(navigation.HOME)
    head = pd.DataFrame(study.simulated[:6, :5].T).rename(columns=lambda run: f"Run {run + 1}")
    show.table(
        pd.concat([pd.DataFrame({"Site": study.labels[:5], "Observed": study.observed[:5]}), head], axis=1),
        "preview",
        download=False,
    )
    show.warnings(study.observation.notes)


def python_model(_: Workspace) -> None:
    st.markdown(
        "A Python file with a `simulate` function becomes a model like the built-in ones, with sliders, "
        "fitting and sweeps. Code is never uploaded through the browser: name the file when you start "
        "mcviz."
    )
    st.code("mcviz --model my_model.py", language="bash")
    example = (app_folder() / "examples" / "beetles.py").read_text("utf-8")
    st.code(example, language="python")
    st.download_button(
        "Download this example", example, "my_model.py", on_click="ignore", icon=":material/download:"
    )
