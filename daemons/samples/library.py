"""One of MinKNOW's samples: the flow cells that share barcodes, and what its sheets say of them."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from daemons.samples.record import MIXED_LIBRARY
from daemons.samples.roles import is_stray, loaded_on, typical_yield
from daemons.samples.runs import RunRecord
from daemons.samples.sample import Sample
from daemons.wording import printable
from protocols.minknow_layout import UNCLASSIFIED, library_path
from protocols.sample_sheet import SheetRow, barcode_in

BARCODE = re.compile(r"barcode\d+[a-z]?")


class Library:
    """Samples by label: a barcode, an alias whose barcode is unknown, or "" without barcodes."""

    def __init__(self, key: str, companions: Mapping[str, Sequence[str]]) -> None:
        """`companions` are those of the command line, which a sheet's row may override."""
        self.key = key
        self.name = library_path(key).rpartition("/")[2]
        self.known_as = {self.name} - {""}  # sample ID, flow cells and positions
        self.samples: dict[str, Sample] = {}
        self.barcoded_run_ids: set[str] = set()
        self._companions = companions
        self.learn([], [])

    def learn(self, own: Sequence[SheetRow], found: Sequence[SheetRow]) -> None:
        """Take these sheet rows in place of the last. The user's `own` win over those `found`."""
        self._all_rows = [*own, *found]
        self._own_rows = {row.barcode: row for row in reversed(own)}
        self._rows = {row.barcode: row for row in reversed(self._all_rows)}
        self._barcodes = {  # by alias
            printable(row.alias): row.barcode
            for row in reversed(self._all_rows)
            if not BARCODE.fullmatch(row.alias)
        }
        # MinKNOW's sheets come with a folder for each alias, so those samples can be kept apart.
        reused = _reused_barcodes(found)
        self._kept_apart = {printable(row.alias): row for row in found if row.barcode in reused}
        self.contradictions = _reused_barcodes(own)
        names = [name for each in self._companions.values() for name in each]
        names += [name for row in self._rows.values() for name in row.companions.values()]
        self.companion_paths = set(filter(os.path.isabs, names))
        self.parents = {self.label_named(name) for name in set(names) - self.companion_paths}
        self.has_companions = bool(names)

    def label_of(self, text: str) -> str:
        """The label that a folder's name or a header's barcode stands for."""
        text = printable(text)
        if row := self._kept_apart.get(text):
            first = self.samples.get(row.barcode)  # made before a second sheet took its barcode
            is_first = first and first.name in (text, f"{self.name}_{text}")
            return row.barcode if is_first else text
        return self._barcodes.get(text, text)

    def label_named(self, name: str) -> str:
        """The label that a user means by an alias, a barcode, or a short form such as `NB01`."""
        if printable(name) in self._barcodes:
            return self.label_of(name)
        return barcode_in(name) or printable(name)

    def find(self, text: str) -> Sample | None:
        return self.samples.get(printable(text)) or self.samples.get(self.label_of(text))

    def row(self, label: str, barcode: str | None = None) -> SheetRow | None:
        """The sheet's row for a label.

        An alias that no sheet has is another run's, whatever MinKNOW's sheets say of its `barcode`.
        """
        for alias, row in self._kept_apart.items():
            if self.label_of(alias) == self.label_of(label):
                return self._own_rows.get(row.barcode, row)
        return self._rows.get(self.label_of(label)) or self._own_rows.get(barcode or "")

    def row_of(self, sample: Sample) -> SheetRow | None:
        return self.row(sample.record.label, sample.record.barcode)

    def is_only_a_parent(self, text: str) -> bool:
        """Whether this is a parent with no parents of its own, and so gets no assembly."""
        row = self.row(text)
        return self.label_of(text) in self.parents and not (row and row.companions)

    def is_control(self, text: str, barcode: str | None = None) -> bool:
        """Whether the reads under this label can never hold up a verdict."""
        row = self.row(text, barcode)
        is_no_sample = text == UNCLASSIFIED or self.name == MIXED_LIBRARY
        return is_no_sample or bool(row and row.control) or self.is_only_a_parent(text)

    def companions_of(self, sample: Sample) -> Mapping[str, Sequence[str]]:
        """The sample's parents and short reads, by source.

        Those of the command line go to the samples that count: those of the sheet, if there is one.
        """
        row = self.row_of(sample)
        counts = sample.role == "sample" and (row or not self._rows or not sample.record.label)
        is_child = counts and self.label_of(sample.record.label) not in self.parents
        own = {source: [name] for source, name in row.companions.items()} if row else {}
        return {**self._companions, **own} if is_child else own

    def expected(self, flow_cell: str = "") -> dict[str, Sample | None]:
        """By name, the samples that this flow cell may hold; None for one without reads.

        Those are what the sheets list and, unless a sheet names it, what the others have held.
        """
        if flow_cell and any(row.flow_cell == flow_cell for row in self._all_rows):
            return self._listed([row for row in self._all_rows if row.flow_cell in ("", flow_cell)])
        listed = self._listed(self._all_rows)
        others = (s for s in self.samples.values() if s.record.label and not self.row_of(s))
        return listed | {sample.name: sample for sample in others if sample.role == "sample"}

    def _listed(self, rows: Sequence[SheetRow]) -> dict[str, Sample | None]:
        met = {
            row.alias: sample for sample in self.samples.values() if (row := self.row_of(sample))
        }
        labels = (row.alias if row.alias in self._kept_apart else row.barcode for row in rows)
        wanted = (self.row(label) for label in labels if self.label_of(label) not in self.parents)
        return {row.alias: met.get(row.alias) for row in wanted if row and not row.control}

    def assign_roles(self, runs: Iterable[RunRecord]) -> None:
        """Make each a sample, a stray or a control.

        A sample counts if it is no stray in the library, or on any one of its flow cells.
        """
        flow_cells = defaultdict(list)
        fed: Counter[str] = Counter()  # stands in for a new sample's bases until they are added
        for run in (run for run in runs if run.library == self.key):
            flow_cells[run.key.flow_cell_name].append(run)
            fed.update({name: each.bases for name, each in run.yields.items()})
        candidates = [
            sample
            for sample in self.samples.values()
            if not self.is_control(sample.record.label, sample.record.barcode)
        ]
        bases = {sample.name: sample.summary.bases or fed[sample.name] for sample in candidates}
        listed = {s.name: self.row_of(s) is not None if self._rows else None for s in candidates}
        typical = typical_yield(list(bases.values()))
        counting = {name for name in bases if not is_stray(bases[name], typical, listed[name])}
        for its_runs in flow_cells.values():
            counting |= loaded_on(its_runs, bases, listed)
        for sample in self.samples.values():
            name = sample.name
            sample.role = "sample" if name in counting else "stray" if name in bases else "control"


def _reused_barcodes(rows: Iterable[SheetRow]) -> dict[str, list[str]]:
    """The aliases of each barcode that has several."""
    aliases = defaultdict(set)
    for row in rows:
        if row.alias != row.barcode:
            aliases[row.barcode].add(row.alias)
    return {barcode: sorted(names) for barcode, names in aliases.items() if len(names) > 1}
