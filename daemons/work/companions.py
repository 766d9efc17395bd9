"""Reads that help a sample without being its own: its parents', and its short reads.

They come from files that the user names, or from the batches of another barcode of the run. Either
way each sample reads the files that it has not had yet, and its checkpoint remembers which.
"""

import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any, cast

from daemons.intake.backlog import BatchFile, Stamp, Stillness
from daemons.intake.reader import Outcome, Slice, slices_of
from daemons.intake.source import survey_of
from daemons.intake.survey import Wanted
from daemons.notices import Notices
from daemons.samples.library import Library
from daemons.samples.sample import Sample
from daemons.samples.sample_set import SampleSet
from daemons.wording import damage_sentence
from daemons.work.jobs import Jobs
from protocols.minknow_layout import Place, RunKey
from streamasm.errors import InputError
from streamasm.settings import Source

_IN_WORDS = {"mother": "the mother's", "father": "the father's", "short_reads": "short"}


@dataclass(frozen=True)
class Companion:
    """One file, or the reads of one barcode in it."""

    file: BatchFile
    label: str | None = None

    @cached_property
    def digest(self) -> str:
        identity = repr((os.fspath(self.file.path), tuple(self.file.stamp), self.label))
        return hashlib.sha256(identity.encode()).hexdigest()[:16]


@dataclass
class _Feeding:
    source: Source
    companion: Companion
    slices: Iterator[Slice]
    setbacks: int  # the sample's at the start; one more, and the earlier slices are lost


class Companions:
    def __init__(self, samples: SampleSet, jobs: Jobs, notices: Notices) -> None:
        self._samples, self._jobs, self._notices = samples, jobs, notices
        self._under: dict[str, list[Companion]] = {}  # by the path that the user named
        self._own_files: set[Path] = set()
        self._batches: dict[tuple[str, str], dict[Path, Companion]] = {}  # by library and label
        self._labels_in: dict[Path, set[str]] = {}  # the parents met in files that are still open
        self._feeding: dict[Sample, _Feeding] = {}
        self._unreadable: set[str] = set()
        self._parents: list[str] = []

    def restore(self, facts: dict[str, Any]) -> None:
        self._parents = facts.get("parents", [])
        for path, size, mtime, library, barcode, named, label in facts.get("parent_batches", ()):
            place = Place(RunKey(Path(path).parent), library, barcode, named)
            self._keep(_finished(Path(path), place, Stamp(size, mtime)), label)

    def facts(self) -> dict[str, Any]:
        rows = [
            [str(file.path), *file.stamp, at.library, at.barcode, at.named_barcode, each.label]
            for batches in self._batches.values()
            for each in batches.values()
            for file, at in [(each.file, each.file.place)]
        ]
        return {"parents": self._parents, "parent_batches": rows}

    def has_new_parents(self) -> bool:
        """On resuming: are barcodes named as parents whose batches were read as something else?"""
        return any(label not in self._parents for label in self._all_parents())

    def note_parents(self) -> None:
        self._parents = self._all_parents()

    def claims(self, file: BatchFile) -> bool:
        """Whether a file that lies among the sample's is a parent's, or holds short reads."""
        library = self._samples.library(file.place.library)
        for name in library.companion_paths:
            self._files_under(name)
        return file.path in self._own_files

    def note_label(self, file: BatchFile, label: str) -> None:
        library = self._samples.library(file.place.library)
        if library.label_of(label) in library.parents:
            self._labels_in.setdefault(file.path, set()).add(library.label_of(label))

    def file_ended(self, file: BatchFile, outcome: Outcome) -> None:
        for label in self._labels_in.pop(file.path, ()):
            if outcome.is_final:
                self._keep(_finished(file.path, file.place, file.stamp), label)

    def are_owed_to(self, sample: Sample) -> bool:
        return not sample.error and self._next_for(sample) is not None

    def start_slice(self, sample: Sample) -> None:
        """Start a job that gives the sample the next slice of what it is owed."""
        feeding = self._feeding.pop(sample, None)
        if not feeding or feeding.setbacks != sample.setbacks:
            owed = self._next_for(sample)
            assert owed
            feeding = _Feeding(*owed, slices_of(owed[1].file), sample.setbacks)
        name = feeding.companion.file.path.name
        self._notices.doing("reading", f"Reading {_IN_WORDS[feeding.source]} reads in {name}.")
        self._jobs.start(
            sample, partial(self._feed, sample, feeding), partial(self._fed, sample, feeding)
        )

    def _feed(self, sample: Sample, feeding: _Feeding) -> Outcome | None:
        piece, label = next(feeding.slices), feeding.companion.label
        reads = piece.reads
        if reads and label is not None:
            library = self._samples.library(sample.record.library)
            shares = self._samples.by_label(piece.file.place, reads).items()
            reads = next((own for text, own in shares if library.label_of(text) == label), None)
        if reads:
            sample.add(reads, feeding.source)
        return piece.outcome

    def _fed(self, sample: Sample, feeding: _Feeding, outcome: Outcome | None) -> None:
        path, digest = feeding.companion.file.path, feeding.companion.digest
        if outcome is None:
            self._feeding[sample] = feeding
        elif outcome.vanished or outcome.unreadable:
            self._unreadable.add(digest)  # until the next start
            why = outcome.unreadable or f"{path} has disappeared."
            message = f"{why} {sample.name} goes without {_IN_WORDS[feeding.source]} reads in it."
            self._notices.problem(str(path), message, file=path)
        else:
            sample.note_companion(digest)
            if outcome.damage:
                self._notices.problem(str(path), damage_sentence(outcome.damage), file=path)

    def tell_of_absent_parents(self, sample: Sample) -> None:
        library = self._samples.library(sample.record.library)
        for source, names in library.companions_of(sample).items():
            for name in (name for name in names if not os.path.isabs(name)):
                key = f"parent {name} of {library.key}"
                if self._of(library, name):
                    self._notices.solved(key)
                else:
                    message = f"'{name}', given as the {source}, is no file, and has no reads yet"
                    self._notices.problem(key, f"{message} as a barcode or alias of this run.")

    def _next_for(self, sample: Sample) -> tuple[Source, Companion] | None:
        library = self._samples.library(sample.record.library)
        if not library.has_companions:
            return None
        had = sample.record.companions
        for source, names in library.companions_of(sample).items():
            for each in (each for name in names for each in self._of(library, name)):
                if each.digest not in had and each.digest not in self._unreadable:
                    return cast(Source, source), each
        return None

    def _of(self, library: Library, name: str) -> list[Companion]:
        if os.path.isabs(name):
            return self._files_under(name)
        return list(self._batches.get((library.key, library.label_named(name)), {}).values())

    def _files_under(self, name: str) -> list[Companion]:
        if name not in self._under:
            try:
                files = survey_of(Path(name), Wanted()).files
            except InputError as error:
                files = {}
                self._notices.problem(name, str(error))
            found = [
                _finished(path, place, Stamp.of(stat)) for path, (place, stat) in files.items()
            ]
            self._under[name] = [Companion(f) for f in sorted(found, key=lambda f: f.place.order)]
            self._own_files.update(files)
        return self._under[name]

    def _keep(self, file: BatchFile, label: str) -> None:
        library = self._samples.library(file.place.library)
        self._batches.setdefault((library.key, label), {})[file.path] = Companion(file, label)

    def _all_parents(self) -> list[str]:
        return sorted({label for library in self._samples.libraries for label in library.parents})


def _finished(path: Path, place: Place, stamp: Stamp) -> BatchFile:
    return BatchFile(path, place, stamp, Stillness.FINAL, vouched_for=True)
