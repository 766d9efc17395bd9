"""Walk a folder and sort out what is in it. Nothing here writes."""

import os
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from daemons.options import Options
from protocols import minknow_layout as layout
from protocols.minknow_layout import Place, RunKey
from protocols.out_folder import STATE_FOLDER
from streamasm.reads.names import is_archive, is_read_file, may_hide_reads

_FASTA_SUFFIXES = {".fa", ".fasta", ".fna", ".fas"}
_FORBIDDEN = "cannot be read: permission denied"


@dataclass(frozen=True)
class Wanted:
    """Which reads are taken, besides those that passed and are not unclassified."""

    failed: bool = False
    unclassified: bool = False

    @classmethod
    def by(cls, options: Options) -> "Wanted":
        return cls(options.include_failed, options.include_unclassified)

    def takes(self, place: Place) -> bool:
        unwanted_barcode = place.barcode == layout.UNCLASSIFIED and not self.unclassified
        return not (unwanted_barcode or (place.failed and not self.failed))


@dataclass
class Traces:
    """What one run has left in the folder. The times are those of its files."""

    has_reads: bool = False  # wanted or not
    has_signal: bool = False
    barcodes: set[str] = field(default_factory=set)  # with a wanted file, readable or not
    first_write: float = float("inf")
    last_write: float = 0.0

    def note_write(self, mtime: float) -> None:
        self.first_write = min(self.first_write, mtime)
        self.last_write = max(self.last_write, mtime)


@dataclass
class Survey:
    exists: bool = True
    complete: bool = True  # False if a part could not be listed, and may be next time
    files: dict[Path, tuple[Place, os.stat_result]] = field(default_factory=dict)
    skipped: int = 0  # failed and unclassified
    left_out: dict[Path, str] = field(default_factory=dict)  # on purpose, and why
    unreadable: dict[Path, str] = field(default_factory=dict)  # may hold reads; what is wrong
    # Read files ever seen, also unwanted or since deleted, by run and by being BAM.
    counts: Counter[tuple[RunKey, bool]] = field(default_factory=Counter)
    runs: dict[RunKey, Traces] = field(default_factory=dict)
    minknow_folders: set[Path] = field(default_factory=set)  # with a folder of reads or signal
    summaries: dict[Path, os.stat_result] = field(default_factory=dict)
    sheets: list[Path] = field(default_factory=list)
    has_signal: bool = False
    copying: bool = False
    last_change: float = 0.0

    def traces(self, run: RunKey) -> Traces:
        return self.runs.get(run) or self.runs.setdefault(run, Traces())

    def why_no_reads(self) -> str:
        if self.unreadable:
            return "{} {}.".format(*next(iter(self.unreadable.items())))
        if self.skipped:
            return (
                "It holds only failed or unclassified reads, which are skipped without "
                "--include-failed or --include-unclassified."
            )
        if self.has_signal:
            return (
                "It holds raw signal (pod5 or fast5) but no basecalled reads. streamasm needs "
                "FASTQ or BAM: turn basecalling on in MinKNOW, or basecall with Dorado."
            )
        return "It holds no FASTQ, FASTA, BAM or SAM files."


class Surveyor:
    def __init__(self, root: Path, wanted: Wanted) -> None:
        self.root = root
        self._wanted = wanted
        self._places: dict[str, tuple[Path, Place]] = {}  # names are parsed once
        self._counts: Counter[tuple[RunKey, bool]] = Counter()

    def wanted_place(self, path: Path) -> Place | None:
        """The place of a wanted read file in one of MinKNOW's own folders, without a survey."""
        folder = next((up for up in path.parents[:2] if layout.is_reads_folder(up.name)), None)
        if not folder or layout.is_duplex_folder(folder.name):
            return None
        hidden = any(part.startswith(".") for part in path.relative_to(self.root).parts)
        found = None if hidden else self._read_file(str(path))
        return found[1] if found and self._wanted.takes(found[1]) else None

    def survey(self) -> Survey:
        survey = Survey(exists=os.path.isdir(self.root), counts=self._counts)
        if survey.exists:
            self._walk(self.root, survey, set(), beside_minknow=False)
            self._look_above(survey)
            with_runs = {run.folder for run in survey.runs}
            for folder in survey.minknow_folders - with_runs:
                survey.traces(layout.run_of(folder))
        return survey

    def _walk(
        self, folder: Path, survey: Survey, seen: set[tuple[int, int]], beside_minknow: bool
    ) -> None:
        try:
            stat = folder.stat()
            with os.scandir(folder) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
        except PermissionError:
            self._note_unreadable(folder, _FORBIDDEN, survey, is_folder=True)
            return
        except OSError:
            survey.complete = False
            return
        folders = {entry.name for entry in entries if _is_folder(entry)}
        # Some shares number no files; they have no links to make a loop of either.
        is_loop = stat.st_ino and (stat.st_dev, stat.st_ino) in seen
        if is_loop or STATE_FOLDER in folders:  # the latter is an output folder
            return
        seen.add((stat.st_dev, stat.st_ino))
        if layout.is_run_folder(folder.name):
            survey.traces(layout.run_of(folder))
        if layout.is_reads_folder(folder.name):
            beside_minknow = False
        elif any(map(layout.is_reads_folder, folders)):
            beside_minknow = True
            survey.minknow_folders.add(self._own_folder(folder))
        for entry in entries:
            if entry.name not in folders:
                self._note_file(entry, survey, beside_minknow)
            elif layout.is_signal_folder(entry.name):
                self._note_signal(folder / entry.name, survey)
            elif not entry.name.startswith(".") and entry.name != "__MACOSX":
                self._walk(folder / entry.name, survey, seen, beside_minknow)

    def _own_folder(self, folder: Path) -> Path:
        """The run folder that this one lies in, as that of a later basecalling does; or itself."""
        inside_root = (up for up in (folder, *folder.parents) if up.is_relative_to(self.root))
        return next((up for up in inside_root if layout.is_run_folder(up.name)), folder)

    def _note_signal(self, signal_folder: Path, survey: Survey) -> None:
        """Note the runs that have raw signal.

        With data pooling, these files are the only sign of a run that has no batch yet.
        """
        survey.has_signal = True
        folder = self._own_folder(signal_folder.parent)
        survey.minknow_folders.add(folder)
        if layout.is_run_folder(folder.name):
            survey.traces(layout.run_of(folder)).has_signal = True
            return
        for parent, _, names in os.walk(signal_folder):
            for name in filter(layout.is_signal_file, names):
                if (run := layout.run_of(folder, name)).short_id:
                    try:
                        survey.traces(run).note_write(os.stat(f"{parent}/{name}").st_mtime)
                    except OSError:  # moved away, as signal often is
                        continue
                    survey.traces(run).has_signal = True

    def _note_file(self, entry: os.DirEntry[str], survey: Survey, beside_minknow: bool) -> None:
        try:
            if not entry.is_file():
                if entry.is_symlink() and not os.path.exists(entry.path):
                    self._note_broken_link(Path(entry.path), survey)
                return
            if found := self._read_file(entry.path):
                self._note_reads(*found, entry.stat(), survey, beside_minknow)
            elif layout.is_final_summary(entry.name):
                survey.summaries[Path(entry.path)] = entry.stat()
            elif (name := layout.name_after_copy(entry.name)) and is_read_file(name):
                survey.copying = True
            else:
                self._note_other(entry, survey)
                return
            survey.last_change = max(survey.last_change, entry.stat().st_ctime)
        except PermissionError:
            self._note_unreadable(Path(entry.path), _FORBIDDEN, survey)
        except OSError:
            if os.path.islink(entry.path):  # a loop of links
                self._note_broken_link(Path(entry.path), survey)
            else:  # such as renamed since it was listed
                survey.complete = False

    def _note_other(self, entry: os.DirEntry[str], survey: Survey) -> None:
        survey.has_signal |= layout.is_signal_file(entry.name)
        if layout.is_sample_sheet(entry.name):
            survey.sheets.append(Path(entry.path))
        elif may_hide_reads(entry.name):
            why = "is not read. If it holds reads, unpack it or name it as FASTQ or BAM"
            self._note_unreadable(Path(entry.path), why, survey)

    def _note_broken_link(self, path: Path, survey: Survey) -> None:
        if not path.name.startswith("."):
            why = "is a link to something that is not there"
            self._note_unreadable(path, why, survey, is_folder=not path.suffix)

    def _note_unreadable(
        self, path: Path, why: str, survey: Survey, is_folder: bool = False
    ) -> None:
        place = layout.place_of(path / "batch" if is_folder else path, self.root)
        if self._wanted.takes(place):
            survey.unreadable[path] = why
            if barcode := place.barcode or place.named_barcode:
                survey.traces(place.run).barcodes.add(barcode)

    def _note_reads(
        self, path: Path, place: Place, stat: os.stat_result, survey: Survey, beside_minknow: bool
    ) -> None:
        if beside_minknow and (_is_fasta(path) or is_archive(path.name)):
            what = "an archive" if is_archive(path.name) else "FASTA"  # MinKNOW writes neither
            survey.left_out[path] = f"{what} beside MinKNOW's read folders is not taken for reads"
            return
        traces = survey.traces(place.run)
        traces.has_reads = True
        traces.note_write(stat.st_mtime)
        if place.reads_folder and self._repeats_simplex(place.reads_folder):
            survey.left_out[place.reads_folder] = "duplex reads repeat the simplex reads beside it"
        elif self._wanted.takes(place):
            survey.files[path] = (place, stat)
            if barcode := place.barcode or place.named_barcode:
                traces.barcodes.add(barcode)
        else:
            survey.skipped += 1

    def _repeats_simplex(self, folder: Path) -> bool:
        if not (layout.is_duplex_folder(folder.name) and self.root in folder.parents):
            return False
        stem = folder.name.rpartition("_")[0]
        return any(os.path.isdir(folder.with_name(name)) for name in (stem, f"{stem}_simplex"))

    def _read_file(self, name: str) -> tuple[Path, Place] | None:
        if name not in self._places:
            path = Path(name)
            if not (is_read_file(path) or is_archive(path.name)):
                return None
            place = layout.place_of(path, self.root)
            self._places[name] = (path, place)
            if place.reads_folder or not (_is_fasta(path) or is_archive(path.name)):
                self._counts[place.run, path.suffix.lower() == ".bam"] += 1
        return self._places[name]

    def _look_above(self, survey: Survey) -> None:
        """Find the summaries and sheets above a root that is fastq_pass, or a barcode in it."""
        for folder in (self.root, self.root.parent):
            if not layout.is_reads_folder(folder.name):
                continue
            try:
                for path in sorted(folder.parent.iterdir()):
                    if layout.is_final_summary(path.name):
                        survey.summaries[path] = stat = path.stat()
                        survey.last_change = max(survey.last_change, stat.st_ctime)
                    elif layout.is_sample_sheet(path.name):
                        survey.sheets.append(path)
            except OSError:
                survey.complete = False


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # a link that cannot be followed, which is named as a file is
        return False


def _is_fasta(path: Path) -> bool:
    return any(suffix.lower().partition(" ")[0] in _FASTA_SUFFIXES for suffix in path.suffixes)
