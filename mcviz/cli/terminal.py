"""Progress on a terminal's stderr. Commands find it in `options.progress`."""

import sys
import time
from typing import Any

from mcviz.progress import LONG_SECONDS, Progress, duration

_DELAY = 1.0  # seconds before a bar appears, so that quick commands show none
_FORECAST_AFTER = 3.0  # by when the workers have started, and the pace is the true one


class TerminalProgress(Progress):
    def __init__(self) -> None:
        super().__init__()
        self._began = time.monotonic()
        self._on_terminal = sys.stderr.isatty()
        self._bar: Any = None
        self._forecast_made = False

    def report(self, share: float | None = None) -> None:
        super().report(share)
        if not self._on_terminal or time.monotonic() - self._began < _DELAY:
            return
        if self._bar is None:
            from tqdm import tqdm

            layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed} so far{postfix}"
            self._bar = tqdm(total=1, bar_format=layout, leave=False, dynamic_ncols=True, miniters=0)
            self._bar.start_t -= time.monotonic() - self._began
        spent = time.monotonic() - self._began
        left = f"about {duration(spent * (1 / self.fraction - 1))} left" if self.fraction else ""
        self._bar.set_description_str(self.text or "Working", refresh=False)
        self._bar.set_postfix_str(left, refresh=False)
        self._bar.n = self.fraction
        self._bar.update(0)

    def announce(self, message: str) -> None:
        if self._bar is not None:
            self._bar.clear()
        print(f"mcviz: {message}", file=sys.stderr, flush=True)

    def forecast(self, work: str, seconds_so_far: float, advice: str) -> None:
        if self._forecast_made or seconds_so_far < _FORECAST_AFTER or not self.fraction:
            return
        self._forecast_made = True
        if (seconds := seconds_so_far / self.fraction) > LONG_SECONDS:
            self.announce(f"{work} will take about {duration(seconds)}. {advice}")

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
