"""Each flow cell's runs and the samples that it feeds, from which its own verdict follows."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from daemons.intake.backlog import BatchFile
from daemons.intake.source import Source
from daemons.scheduling.run_verdict import role_of, run_verdict, typical_yield
from daemons.wording import natural_order, printable
from protocols import messages
from protocols.messages import SampleStatus, State, Verdict
from protocols.minknow_layout import flow_cell_name, position_and_flow_cell

# A flow cell has a handful; more come only from headers that misuse the field.
MAX_RUN_IDS = 1000


@dataclass(eq=False)
class FlowCell:
    """One that is washed and loaded with another library counts as a new one."""

    name: str
    library: str
    folders: set[Path] = field(default_factory=set)
    run_ids: set[str] = field(default_factory=set)
    # By sample. A file that is read twice counts twice, which is near enough to tell strays.
    yields: dict[str, int] = field(default_factory=dict)
    ended: bool = False
    state: State = "collecting"

    @property
    def latest_folder(self) -> Path:
        return max(self.folders, key=lambda folder: folder.name)

    def verdict(self, statuses: Mapping[str, SampleStatus]) -> Verdict:
        """A barcode that was loaded on another flow cell of the library is a stray on this one."""
        fed = [
            statuses[name] for name in sorted(self.yields, key=natural_order) if name in statuses
        ]
        typical = typical_yield([self.yields[s.sample] for s in fed if s.role == "sample"])
        roles = (role_of(self.yields[s.sample], typical, control=False, listed=True) for s in fed)
        own = [
            s for s, role in zip(fed, roles, strict=True) if role != "stray" or s.role != "sample"
        ]
        return run_verdict(own)

    def message(self, verdict: Verdict) -> messages.FlowCell:
        position = printable(position_and_flow_cell(self.latest_folder)[0])
        return messages.FlowCell(
            name=self.name,
            position=position,
            library=self.library,
            ended=self.ended,
            verdict=verdict,
        )


class FlowCells:
    def __init__(self, source: Source, facts: dict[str, Any]) -> None:
        self._source = source
        self._cells = {
            (library, name): FlowCell(name, library, set(map(Path, folders)), set(run_ids), yields)
            for library, name, folders, run_ids, yields in facts.get("flow_cells", ())
        }

    def __iter__(self) -> Iterator[FlowCell]:
        return (self._cells[key] for key in sorted(self._cells))

    def __len__(self) -> int:
        return len(self._cells)

    def facts(self) -> dict[str, Any]:
        rows = [
            [c.library, c.name, sorted(map(str, c.folders)), sorted(c.run_ids), dict(c.yields)]
            for c in self
        ]
        return {"flow_cells": rows}

    def note(self, file: BatchFile, run_ids: Iterable[str | None], bases: dict[str, int]) -> None:
        """A slice of this file gave so many bases to these samples."""
        library = printable(file.place.library)
        name = printable(flow_cell_name(file.path, file.place))
        cell = self._cells.setdefault((library, name), FlowCell(name, library))
        cell.folders.add(file.place.run_folder)
        if len(cell.run_ids) < MAX_RUN_IDS:
            cell.run_ids.update(filter(None, run_ids))
        for sample, count in bases.items():
            cell.yields[sample] = cell.yields.get(sample, 0) + count

    def note_endings(self) -> None:
        runs = self._source.runs
        all_ended = bool(runs) and all(run.ended for run in runs.values())
        for cell in self:
            run = runs.get(cell.latest_folder)
            cell.ended = run.ended if run else all_ended
