"""Uses the wait at launch: the server gets the first page ready while the browser gets Plotly ready."""

import asyncio
import logging
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from pathlib import Path

import streamlit
from starlette.responses import HTMLResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_LOADED = "/plotly-loaded"
# Left alone, Streamlit fetches Plotly only when the first chart has arrived. Running its code blocks the
# browser for a second, so this waits until the page has been asked for.
_SCRIPT = """<script>
const soon = setInterval(() => {
  if (!document.querySelector('[data-test-connection-state="CONNECTED"]')) return;
  clearInterval(soon);
  import("./%s").finally(() => fetch(".%s"));
}, 10);
</script>"""
_MOST_WAIT = 1.5  # seconds

_browser_is_free = threading.Event()
_browser_is_free.set()


def wait_for_browser() -> bool:
    """Until the server's first visitor can draw charts. Returns whether there was anything to wait for."""
    if _browser_is_free.is_set():
        return False
    _browser_is_free.wait(_MOST_WAIT)
    _browser_is_free.set()
    return True


class HeadStart:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._ready: Future[None] | None = None
        self._visited = False

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        ready = self._ready = self._ready or ThreadPoolExecutor(1).submit(_warm_up)

        async def when_ready() -> Message:
            message = await receive()
            # Two threads that import the same packages can each be handed the other's half-made module.
            if message["type"] == "websocket.receive" and not ready.done():
                await asyncio.shield(asyncio.wrap_future(ready))
            return message

        answer = self._own_answer(scope["path"]) if scope.get("method") == "GET" else None
        await (answer or self._app)(scope, when_ready, send)

    def _own_answer(self, path: str) -> Response | None:
        if path == _LOADED:
            _browser_is_free.set()
            return Response(status_code=204)
        if path != "/" or not (page := _front_page()):
            return None
        if not self._visited:
            self._visited = True
            _browser_is_free.clear()
        return HTMLResponse(page, headers={"Cache-Control": "no-cache"})


@cache
def _front_page() -> str | None:
    """Streamlit's own page, with the early fetch. None if its files are not where they are expected."""
    folder = Path(streamlit.__file__).with_name("static")
    page, plotly = folder / "index.html", next(folder.glob("static/js/PlotlyChart.*.js"), None)
    if plotly is None or not page.exists():
        return None
    script = _SCRIPT % (plotly.relative_to(folder).as_posix(), _LOADED)
    return page.read_text("utf-8").replace("</head>", f"{script}</head>", 1)


def _warm_up() -> None:
    try:
        from mcviz.ui import warming

        warming.before_first_page()
    except Exception:  # the page meets the same trouble, and explains it
        logging.getLogger(__name__).debug("No head start", exc_info=True)
