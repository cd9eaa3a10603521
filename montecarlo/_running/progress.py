"""Tells the user how long a run is expected to take, and then how far it has got."""

import logging
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from problems import checks

LONG = 20.0
"""Work that is expected to take more seconds than this is announced."""

_SETTLING_SECONDS = 2.0
"""Seconds of work before a bar appears, or the pace so far is trusted."""


def in_words(seconds: float) -> str:
    for unit, size in (("years", 31557600), ("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.0f} seconds"


class Progress:
    """`wanted` is True for a bar, False for none, and None for one that appears only if the run is long."""

    def __init__(self, walkers: int, wanted: bool | None) -> None:
        if wanted is not None and not isinstance(wanted, bool):
            checks.refuse("progress", wanted, "True, False or None")
        self.walkers, self.wanted, self.announced = walkers, wanted, 0.0

    def expect(self, seconds: float, remark: str = "") -> None:
        """Announce long work, and again only if it turns out far longer."""
        if seconds > max(LONG, 4 * self.announced):
            self.announced = seconds
            notice = (
                f"montecarlo expects to take about {in_words(seconds)} for {self.walkers:,} walkers{remark}."
            )
            logging.getLogger("trivet").warning(notice)

    @contextmanager
    def watching(self, resumed: int, chunks: int) -> Iterator[Callable[[int], None]]:
        """Gives a function to call with the number of chunks done. `resumed` of them were done before."""
        started = time.monotonic()
        on_terminal = self.wanted or (self.wanted is None and sys.stderr and sys.stderr.isatty())
        with (self._bar if on_terminal else self._lines)(chunks) as draw:

            def show(done: int) -> None:
                elapsed = time.monotonic() - started
                left = elapsed * (chunks - done) / (done - resumed) if done > resumed else math.inf
                if elapsed >= _SETTLING_SECONDS and done >= resumed + 4:
                    self.expect(left)
                draw(done, elapsed, left)

            yield show

    @contextmanager
    def _bar(self, chunks: int) -> Iterator[Callable[[int, float, float], None]]:
        from rich import console, progress

        bar = progress.Progress(console=console.Console(stderr=True), transient=not self.wanted)
        task = bar.add_task(f"{self.walkers:,} walkers", total=chunks)

        def draw(done: int, elapsed: float, left: float) -> None:
            bar.update(task, completed=done)
            if self.wanted or elapsed >= _SETTLING_SECONDS:
                bar.start()

        try:
            yield draw
        finally:
            if bar.live.is_started:
                bar.stop()

    @contextmanager
    def _lines(self, chunks: int) -> Iterator[Callable[[int, float, float], None]]:
        """For a log file: a line whenever the time has grown by half, and at least every ten minutes."""
        due = LONG / 2

        def draw(done: int, elapsed: float, left: float) -> None:
            nonlocal due
            if self.wanted is None and self.announced and elapsed >= due and sys.stderr:
                due = elapsed + min(max(elapsed, LONG) / 2, 600)
                rest = f", about {in_words(left)} to go" if left < math.inf else ""
                print(f"montecarlo: {100 * done // chunks}% after {in_words(elapsed)}{rest}", file=sys.stderr)

        yield draw
