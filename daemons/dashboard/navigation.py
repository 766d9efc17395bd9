"""Where the user is, and what each key does about it."""

from dataclasses import dataclass
from typing import Literal

from daemons.dashboard.board import Board, Run, liveliness
from protocols.messages import SampleStatus

Page = Literal["overview", "sample", "details", "problems", "flow cells"]

PAGE_STEP = 10
_VERTICAL = {"up": -1, "k": -1, "down": 1, "j": 1, "pageup": -PAGE_STEP, "pagedown": PAGE_STEP}
_HORIZONTAL = {"left": -1, "h": -1, "right": 1, "l": 1, "tab": 1}
_TOGGLES: dict[str, Page] = {"d": "details", "p": "problems", "f": "flow cells"}


@dataclass
class Place:
    """The page, run and sample on show. They are held by name, so new ones do not move them."""

    page: Page = "overview"
    run_name: str | None = None
    run_was_chosen: bool = False
    sample_name: str | None = None
    scroll: int = 0
    stride: int = 1  # samples in a column of the overview, as last drawn
    back_to: Page = "overview"

    def run(self, board: Board) -> Run | None:
        """The run to show: the present one if it is live or was chosen, or else the liveliest."""
        run = board.runs.get(self.run_name) if self.run_name is not None else None
        if run is None or not (self.run_was_chosen or run.daemon == "online"):
            run = max(board.runs.values(), key=liveliness, default=None)
            self.run_name = run.name if run else None
        return run

    def selected(self, samples: list[SampleStatus]) -> int:
        names = [status.sample for status in samples]
        return names.index(self.sample_name) if self.sample_name in names else 0

    def press(self, key: str, board: Board) -> None:
        run = self.run(board)
        if run is None:
            return
        scrolls = self.page in _TOGGLES.values()
        if key == "r":
            names = sorted(board.runs)
            self.run_name = names[(names.index(run.name) + 1) % len(names)]
            self.run_was_chosen, self.page = True, "overview"
        elif key in _TOGGLES and self.page != _TOGGLES[key]:
            self.back_to = self.back_to if scrolls else self.page
            self.page, self.scroll = _TOGGLES[key], 0
        elif key in _TOGGLES or (key == "escape" and scrolls):
            self.page = self.back_to
        elif key in ("escape", "o"):
            self.page = "overview"
        elif key == "enter":
            self.page = "sample"
        elif key in _VERTICAL and scrolls:
            self.scroll = max(self.scroll + _VERTICAL[key], 0)
        elif key in _VERTICAL:
            self._move(run, _VERTICAL[key])
        elif key in _HORIZONTAL:
            self._move(run, _HORIZONTAL[key] * (self.stride if self.page == "overview" else 1))

    def _move(self, run: Run, step: int) -> None:
        if samples := run.samples:
            self.sample_name = samples[(self.selected(samples) + step) % len(samples)].sample
            self.scroll = 0
