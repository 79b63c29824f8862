"""Ties a widget to a value that the workspace owns, so that no change is lost and none is made up.

A browser reports every widget with each request. If it has not yet drawn a value that the server gave one,
as on a slow link, it reports the old value, and that looks like the user's choice. So a widget is never
given another value: a new widget takes its place, and late reports of the old one are ignored.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st

_BOUND = "bound"


@dataclass
class _Bound:
    name: str
    value: Any  # what the widget was last known to hold
    turn: int = 0
    accept: Callable[[Any], None] | None = None  # None while the widget is off the page

    @property
    def key(self) -> str:
        return f"{self.name}~{self.turn}" if self.turn else self.name


def bind(name: str, value: Any, accept: Callable[[Any], None], *, insist: bool = False) -> dict[str, Any]:
    """The `key` and `on_change` of a widget that shows `value` and passes the user's changes to `accept`.

    Give the widget `value` as its default too, or else `insist`.
    """
    everything: dict[str, _Bound] = st.session_state.setdefault(_BOUND, {})
    known = everything.get(name)
    if known is None or known.value != value:
        everything[name] = _Bound(name, value, known.turn + 1 if known else 0)
    bound = everything[name]
    if known is None or insist:  # a browser that outlived the last server still has its own values
        st.session_state[bound.key] = value
    bound.accept = accept
    return {"key": bound.key, "on_change": take_changes}


def take_changes() -> None:
    """Every run begins with this too: Streamlit drops a callback that the next request interrupts."""
    for bound in list(st.session_state.get(_BOUND, {}).values()):
        if bound.key not in st.session_state:
            bound.accept = None
        elif bound.accept and (value := st.session_state[bound.key]) != bound.value:
            bound.accept(value)
            bound.value = value
