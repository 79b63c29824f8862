"""Long work in the background, with progress and a Stop button. Results stay for the session."""

import logging
import threading
import time
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

import streamlit as st

from mcviz.errors import InputError, StoppedError
from mcviz.progress import Progress
from mcviz.text import count
from mcviz.ui import show
from mcviz.ui.markup import plain
from mcviz.ui.simulation import UNEXPECTED
from mcviz.ui.workspace import current, recall

Result = TypeVar("Result")

PATIENCE = 0.7  # seconds to wait before showing progress
TICK = 0.4
_KEPT = 3


class Job(Generic[Result]):
    def __init__(self, work: Callable[[Progress], Result]) -> None:
        self.progress = Progress()
        self.began = time.monotonic()
        self.result: Result | None = None
        self.failure: str | None = None
        self.thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self.thread.start()

    def _run(self, work: Callable[[Progress], Result]) -> None:
        try:
            self.result = work(self.progress)
        except StoppedError:
            pass
        except InputError as error:
            self.failure = str(error)
        except Exception:
            logging.getLogger(__name__).exception("A job failed")
            self.failure = UNEXPECTED


def job(
    slot: str,
    key: Hashable,
    label: str,
    work: Callable[[Progress], Result],
    *,
    button: str = "",
    about: str = "",
    safe: str = "",
) -> Result | None:
    """The result for `key`, or None while there is none.

    Work starts at once, or at a `button` with `about` beside it. `safe` reassures after a stop or a failure.
    """
    jobs: dict[Hashable, Job[Any]] = current().store.setdefault(f"jobs-{slot}", {})
    _abandon(jobs, but=key)
    if not button:
        current().store.setdefault("unasked", {})[slot] = jobs
    place = st.empty()
    if button and key not in jobs:
        with place.container(horizontal=True, vertical_alignment="center"):
            pressed = st.button(button, key=f"start-{slot}", type="primary", icon=":material/play_arrow:")
            st.markdown(plain(about), width="stretch")
        if not pressed:
            return None
        place.empty()
    is_new = key not in jobs
    running = recall(jobs, key, lambda: Job(work), _KEPT)
    running.thread.join(PATIENCE if is_new or running.progress.stopped else 0)
    if running.thread.is_alive():
        with place.container():
            watch(slot, running.progress.stop, lambda: _state(running, label))
        return None
    if running.failure or running.progress.stopped:
        with place.container(horizontal=True, vertical_alignment="center"):
            if running.failure:
                show.error(f"{running.failure} {safe}")
            else:
                ending = (
                    "before there was a result."
                    if running.result is None
                    else "early. What was finished is shown."
                )
                st.info(f"Stopped {ending} {safe}")
            st.button("Start again", key=f"again-{slot}", on_click=lambda: jobs.update({key: Job(work)}))
    result: Result | None = running.result
    return result


def leave_page() -> None:
    """Work that began only because its page was opened must not go on slowing the others."""
    for jobs in current().store.pop("unasked", {}).values():
        _abandon(jobs, but=None)


def _abandon(jobs: dict[Hashable, Job[Any]], but: Hashable) -> None:
    for key in [key for key, running in jobs.items() if key != but and running.thread.is_alive()]:
        jobs.pop(key).progress.stop()


def watch(slot: str, stop: Callable[[], None], state: Callable[[], tuple[float, str] | None]) -> None:
    """A bar that follows `state`, and redraws the page once that is None."""

    @st.fragment(run_every=TICK)
    def bar() -> None:
        if (now := state()) is None:
            st.rerun()
        else:
            st.progress(min(now[0], 1.0), plain(now[1]))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.button("Stop", key=f"stop-{slot}", on_click=stop, icon=":material/stop:")
        bar()


def _state(running: Job[Any], label: str) -> tuple[float, str] | None:
    progress = running.progress
    if not running.thread.is_alive():
        return None
    if progress.stopped:
        return progress.fraction, "Stopping…"
    seconds = time.monotonic() - running.began
    left = seconds * (1 / progress.fraction - 1) if progress.fraction and seconds > 3 else 0
    wait = f" about {count(round(left / 60), 'minute')} to go" if left > 45 else ""
    return progress.fraction, f"{progress.text or label}…{wait}"
