"""One of MinKNOW's samples: the flow cells that share barcodes, and what its sheets say of them."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence

from daemons.scheduling.run_verdict import role_of, typical_yield
from daemons.scheduling.sample import Sample
from daemons.wording import printable
from protocols.minknow_layout import UNCLASSIFIED
from protocols.sample_sheet import SheetRow, barcode_in

BARCODE = re.compile(r"barcode\d+[a-z]?")


class Library:
    """Samples by label: a barcode, an alias whose barcode is unknown, or "" without barcodes."""

    def __init__(self, key: str, companions: Mapping[str, Sequence[str]]) -> None:
        """`companions` are those of the command line, which a sheet's row may override."""
        self.key = key
        self.name = key.rpartition("/")[2]
        self.known_as = {self.name} - {""}  # sample ID, flow cells and positions
        self.is_sequencing = False
        self.samples: dict[str, Sample] = {}
        self.last_new_barcode: float | None = None
        self._companions = companions
        self.learn([])

    def learn(self, rows: Iterable[SheetRow]) -> None:
        """Replaces what was known. Of two rows about one barcode, the first counts."""
        self._rows: dict[str, SheetRow] = {}
        self._barcodes: dict[str, str] = {}  # by alias
        for row in rows:
            self._rows.setdefault(row.barcode, row)
            if not BARCODE.fullmatch(row.alias):
                self._barcodes.setdefault(printable(row.alias), row.barcode)
        names = [name for each in self._companions.values() for name in each]
        names += [name for row in self._rows.values() for name in row.companions.values()]
        self.companion_paths = set(filter(os.path.isabs, names))
        self.parents = {self.label_named(name) for name in set(names) - self.companion_paths}
        self.has_companions = bool(names)

    def label_of(self, text: str) -> str:
        """For a folder's name or a header's barcode."""
        return self._barcodes.get(printable(text), printable(text))

    def label_named(self, name: str) -> str:
        """For what a user wrote, who may also shorten a barcode."""
        return self._barcodes.get(printable(name)) or barcode_in(name) or printable(name)

    def find(self, text: str) -> Sample | None:
        return self.samples.get(printable(text)) or self.samples.get(self.label_of(text))

    def row(self, label: str, barcode: str | None = None) -> SheetRow | None:
        return self._rows.get(barcode or self.label_of(label))

    def row_of(self, sample: Sample) -> SheetRow | None:
        return self.row(sample.record.label, sample.record.barcode)

    def is_only_a_parent(self, text: str) -> bool:
        """A parent gets no assembly of its own, unless the sheet gives it parents in turn."""
        row = self.row(text)
        return self.label_of(text) in self.parents and not (row and row.companions)

    def companions_of(self, sample: Sample) -> Mapping[str, Sequence[str]]:
        """The command line's go to the samples that count: those of the sheet, if there is one."""
        row = self.row_of(sample)
        counts = sample.role == "sample" and (row or not self._rows or not sample.record.label)
        is_child = counts and self.label_of(sample.record.label) not in self.parents
        own = {source: [name] for source, name in row.companions.items()} if row else {}
        return {**self._companions, **own} if is_child else own

    def listed_without_reads(self) -> list[str]:
        met = {row.barcode for sample in self.samples.values() if (row := self.row_of(sample))}
        rows = [row for row in self._rows.values() if row.barcode not in met | self.parents]
        return [row.alias for row in rows if not row.control]

    def assign_roles(self) -> None:
        rows = {sample: self.row_of(sample) for sample in self.samples.values()}
        controls = {
            sample
            for sample, row in rows.items()
            if (row and row.control)
            or sample.record.label == UNCLASSIFIED
            or self.is_only_a_parent(sample.record.label)
        }
        typical = typical_yield([sample.bases for sample in rows if sample not in controls])
        for sample, row in rows.items():
            listed = row is not None if self._rows else None
            role = role_of(sample.bases, typical, control=sample in controls, listed=listed)
            if role != sample.role:
                sample.role, sample.untold = role, True
