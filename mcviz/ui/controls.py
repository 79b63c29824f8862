"""A page's own controls. Their values live in the settings, to survive page changes and go into links."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, NoReturn

import streamlit as st

from mcviz.errors import InputError
from mcviz.models.parameter import Parameter
from mcviz.study import Value
from mcviz.text import shorten
from mcviz.ui import show
from mcviz.ui.markup import plain
from mcviz.ui.workspace import current


@dataclass
class _Drawn:
    before: set[str]  # the widgets that the browser had when this run began
    now: set[str] = field(default_factory=set)
    folded: bool = False
    finished: bool = False


def begin(*, new_page: bool) -> None:
    last = _Drawn(set()) if new_page else st.session_state["drawn"]
    # A run that the next one cut short takes nothing off the screen.
    st.session_state["drawn"] = _Drawn(last.now if last.finished else last.before)


def finish() -> None:
    if drawn := st.session_state.get("drawn"):
        drawn.finished = True


def stop() -> NoReturn:
    """End the run here, on purpose: what it has not drawn leaves the screen."""
    finish()
    st.stop()


def mirror(key: str, value: Any, *, always: bool = False) -> str:
    """Make the widget with this key show `value`, and return the key.

    The browser is told a value only when it is assigned, and a widget that was off screen has missed that.
    Assigning it on every run would wipe what the user is typing. Give the widget `value` as its default
    too: one whose script is still loading misses the assignment, if another run follows quickly.
    """
    drawn: _Drawn = st.session_state["drawn"]
    drawn.now.add(key)
    if always or drawn.folded or key not in drawn.before or st.session_state.get(key, drawn) != value:
        st.session_state[key] = value
    return key


@contextmanager
def popover(label: str, key: str | None = None) -> Iterator[None]:
    """Its widgets are off screen whenever it is closed, and the server cannot tell when that is.

    A new `key` closes it.
    """
    drawn: _Drawn = st.session_state["drawn"]
    drawn.folded = True
    with st.popover(label, key=key):
        yield
    drawn.folded = False


def remember(key: str, value: object, default: object = None) -> None:
    view = current().settings.view
    if value is None or value == default:
        view.pop(key, None)
    else:
        view[key] = str(value)


def choice(
    label: str,
    options: Sequence[str] | Mapping[str, str],
    key: str,
    default: str | None = None,
    *,
    style: Literal["menu", "buttons"] = "menu",
    hide_label: bool = False,
    copy: str = "",
    **more: Any,
) -> str:
    """One of `options`, which may map each value to its label. `copy` tells apart two widgets for one key."""
    labels = dict(options) if isinstance(options, Mapping) else {option: option for option in options}
    default = default if default in labels else next(iter(labels))
    value = current().settings.view.get(key, default)
    value = value if value in labels else default
    widget, accept = f"{style}-{key}{copy}", partial(remember, key, default=default)
    more["label_visibility"] = "collapsed" if hide_label else "visible"
    if style == "buttons":
        st.segmented_control(
            plain(label),
            list(labels),
            default=value,
            required=True,
            format_func=lambda name: plain(labels[name]),
            key=mirror(widget, value),
            on_change=lambda: accept(st.session_state[widget]),
            **more,
        )
    else:
        menu(label, labels, value, widget, accept, **more)
    return value


def menu(
    label: str, labels: Mapping[str, str], value: str, key: str, accept: Callable[[str], None], **more: Any
) -> None:
    """A menu whose value is kept by the caller."""
    st.selectbox(
        plain(label),
        list(labels),
        list(labels).index(value),
        format_func=lambda name: shorten(labels[name], 90),
        key=mirror(key, value),
        on_change=lambda: accept(st.session_state[key]),
        **more,
    )


def tabs(
    options: Mapping[str, str],
    key: str,
    *,
    merged: Mapping[str, str] | None = None,
    aside: Collection[str] = (),
) -> str:
    """Unlike st.tabs, only the chosen part is computed.

    `merged` maps the names of former parts, which links still carry, to the parts that now hold them.
    Those set `aside` do not apply to this study, and are offered only when a link asks for them.
    """
    settings = current().settings
    asked = settings.view.get(key, "")
    if merged and asked in merged:
        settings.view[key] = asked = merged[asked]
    linked = settings.linked.get(key) == asked
    offered = {
        name: title for name, title in options.items() if name not in aside or (name == asked and linked)
    }
    usual = next(name for name in offered if name not in aside)
    value = (
        choice("Part", offered, key, usual, style="buttons", hide_label=True) if len(offered) > 1 else usual
    )
    if linked and asked != value:
        show.warning(
            f"This link asks for a view called “{shorten(asked, 30)}”, and this page has none for this "
            f"study. You are looking at “{offered[value]}”."
        )
    return value


def part(parts: Mapping[str, tuple[str, Callable[..., None]]], key: str, **more: Any) -> Callable[..., None]:
    """Tabs over (title, view) pairs. Returns the chosen view."""
    return parts[tabs({name: title for name, (title, _) in parts.items()}, key, **more)][1]


def several(
    label: str, options: Mapping[str, str], key: str, default: Sequence[str], **more: Any
) -> list[str]:
    saved = current().settings.view.get(key)
    value = [name for name in (default if saved is None else saved.split("\t")) if name in options]
    value = value or ([] if saved == "" else list(default))
    widget = mirror(f"view-{key}", value)
    chosen: list[str] = st.multiselect(
        plain(label),
        list(options),
        value,
        format_func=lambda v: shorten(options[v], 90),
        key=widget,
        on_change=lambda: remember(key, "\t".join(st.session_state[widget]), "\t".join(default)),
        wrap=True,
        **more,
    )
    return chosen


def switch(label: str, key: str, default: bool = False, **more: Any) -> bool:
    value = current().settings.view.get(key, str(int(default))) == "1"
    widget = mirror(f"view-{key}", value)
    st.toggle(
        plain(label),
        value,
        key=widget,
        on_change=lambda: remember(key, int(st.session_state[widget]), int(default)),
        **more,
    )
    return value


def amount(parameter: Parameter, key: str, *, slider: bool = False, copy: str = "", **more: Any) -> Any:
    """A number in the parameter's range; None if it has no default and is left empty."""
    try:
        value = parameter.check(current().settings.view.get(key, parameter.default))
    except InputError as problem:
        show.error(problem)
        remember(key, None)
        value = parameter.default
    draw = value_slider if slider else number_box
    draw(parameter, value, f"view-{key}{copy}", lambda new: remember(key, new, parameter.default), **more)
    return value


def text(label: str, key: str, default: str = "", *, area: bool = False, **more: Any) -> str:
    """Typed text. It is kept, but stays out of links."""
    typed = current().typed
    widget = mirror(f"text-{key}", typed.get(key, default))
    draw: Any = st.text_area if area else st.text_input
    return str(
        draw(
            plain(label),
            typed.get(key, default),
            key=widget,
            on_change=lambda: typed.update({key: st.session_state[widget]}),
            **more,
        )
    )


def number_box(
    parameter: Parameter, value: Value, key: str, accept: Callable[[Any], None], **more: Any
) -> None:
    """The box takes any number, so that one out of range can be answered with the range."""

    def changed() -> None:
        try:
            accept(parameter.check(st.session_state[key]))
        except InputError as problem:
            current().messages.append(f"{problem} The last good value is still in use.")

    whole = parameter.integer
    optional = parameter.default is None  # only a box whose own default is None can be cleared
    shown: Any = value if whole or value is None else float(value)
    scale = (
        abs(float(value or 0)) if parameter.log or parameter.high > 1e6 else parameter.high - parameter.low
    )
    step = 1 if whole else float(f"1e{f'{(scale or parameter.floor or 1) / 10:e}'.split('e')[1]}")
    options = {
        "help": plain(parameter.help) or None,
        "step": step,
        "format": "%d" if whole else "%g",
        **more,
    }
    st.number_input(
        plain(parameter.title_with_unit),
        value=None if optional else shown,
        key=mirror(key, shown, always=optional and shown is not None),
        on_change=changed,
        **options,
    )


def value_slider(
    parameter: Parameter, value: Value, key: str, accept: Callable[[Any], None], **more: Any
) -> None:
    """Round stops on the parameter's own scale, and one at the present value."""
    assert isinstance(value, int | float)
    stops = sorted({*parameter.spread(41).tolist(), value})
    st.select_slider(
        plain(parameter.title_with_unit),
        stops,
        value,
        format_func=lambda stop: f"{stop:g}",
        key=mirror(key, value),
        on_change=lambda: accept(parameter.check(st.session_state[key])),
        **{"help": plain(parameter.help) or None, **more},
    )


def row() -> Any:
    return st.container(horizontal=True, vertical_alignment="bottom", gap="small")
