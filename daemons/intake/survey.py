"""Walk a folder and sort out what is in it. Nothing here writes."""

import os
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from protocols import minknow_layout as layout
from protocols.minknow_layout import Place
from protocols.out_folder import STATE_FOLDER
from streamasm.reads.files import is_read_file

_FASTA_SUFFIXES = {".fa", ".fasta", ".fna", ".fas"}


@dataclass(frozen=True)
class Wanted:
    failed: bool = False
    unclassified: bool = False

    def takes(self, place: Place) -> bool:
        unwanted_barcode = place.barcode == layout.UNCLASSIFIED and not self.unclassified
        return not (unwanted_barcode or (place.failed and not self.failed))


@dataclass
class Survey:
    exists: bool = True
    complete: bool = True  # False if a part could not be listed, and may be next time
    files: dict[Path, tuple[Place, os.stat_result]] = field(default_factory=dict)
    skipped: int = 0  # failed and unclassified
    references: list[Path] = field(default_factory=list)
    # Read files ever seen, also unwanted or since deleted, by run folder and by being BAM.
    counts: Counter[tuple[Path, bool]] = field(default_factory=Counter)
    run_folders: set[Path] = field(default_factory=set)  # those that have a folder of reads
    started: set[Path] = field(default_factory=set)  # those that are named as MinKNOW names them
    summaries: dict[Path, tuple[Path, os.stat_result]] = field(default_factory=dict)  # by folder
    sheets: list[Path] = field(default_factory=list)
    forbidden: list[Path] = field(default_factory=list)
    has_signal: bool = False
    copying: bool = False
    last_change: float = 0.0

    def summary_of(self, folder: Path) -> tuple[Path, os.stat_result] | None:
        above = (folder, *folder.parents)
        return next((self.summaries[up] for up in above if up in self.summaries), None)

    def why_no_reads(self) -> str:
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
        self._counts: Counter[tuple[Path, bool]] = Counter()

    def wanted_place(self, path: Path) -> Place | None:
        """For a file in one of MinKNOW's own folders, which can be judged without a survey."""
        if not any(layout.is_reads_folder(up.name) for up in path.parents[:2]):
            return None
        hidden = any(part.startswith(".") for part in path.relative_to(self.root).parts)
        found = None if hidden else self._read_file(str(path))
        return found[1] if found and self._wanted.takes(found[1]) else None

    def survey(self) -> Survey:
        survey = Survey(exists=os.path.isdir(self.root), counts=self._counts)
        if survey.exists:
            self._walk(self.root, survey, set(), beside_minknow=False)
            self._look_above(survey)
        return survey

    def _walk(
        self, folder: Path, survey: Survey, seen: set[tuple[int, int]], beside_minknow: bool
    ) -> None:
        try:
            stat = folder.stat()
            with os.scandir(folder) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
            folders = [entry.name for entry in entries if entry.is_dir()]
        except PermissionError:
            survey.forbidden.append(folder)
            return
        except OSError:
            survey.complete = False
            return
        # Some shares number no files; they have no links to make a loop of either.
        is_loop = stat.st_ino and (stat.st_dev, stat.st_ino) in seen
        if is_loop or STATE_FOLDER in folders:  # the latter is an output folder
            return
        seen.add((stat.st_dev, stat.st_ino))
        if layout.is_run_folder(folder.name):
            survey.started.add(folder)
        if layout.is_reads_folder(folder.name):
            beside_minknow = False
        elif any(map(layout.is_reads_folder, folders)):
            beside_minknow = True
            survey.run_folders.add(folder)
        for entry in entries:
            if entry.name not in folders:
                self._note_file(entry, survey, beside_minknow)
            elif layout.is_signal_folder(entry.name):
                survey.has_signal = True
            elif not entry.name.startswith(".") and entry.name != "__MACOSX":
                self._walk(folder / entry.name, survey, seen, beside_minknow)

    def _note_file(self, entry: os.DirEntry[str], survey: Survey, beside_minknow: bool) -> None:
        try:
            if not entry.is_file():
                return
            if found := self._read_file(entry.path):
                self._note_reads(*found, entry.stat(), survey, beside_minknow)
            elif layout.is_final_summary(entry.name):
                survey.summaries[Path(entry.path).parent] = (Path(entry.path), entry.stat())
            elif (name := layout.name_after_copy(entry.name)) and is_read_file(Path(name)):
                survey.copying = True
            else:
                survey.has_signal |= layout.is_signal_file(entry.name)
                if layout.is_sample_sheet(entry.name):
                    survey.sheets.append(Path(entry.path))
                return
            survey.last_change = max(survey.last_change, entry.stat().st_ctime)
        except PermissionError:
            survey.forbidden.append(Path(entry.path))
        except OSError:  # such as renamed since it was listed
            survey.complete = False

    def _note_reads(
        self, path: Path, place: Place, stat: os.stat_result, survey: Survey, beside_minknow: bool
    ) -> None:
        if beside_minknow and _is_fasta(path):
            survey.references.append(path)  # MinKNOW writes no FASTA
            return
        if self._wanted.takes(place):
            survey.files[path] = (place, stat)
        else:
            survey.skipped += 1

    def _read_file(self, name: str) -> tuple[Path, Place] | None:
        if name not in self._places:
            path = Path(name)
            if path.name.startswith(".") or not is_read_file(path):
                return None
            place = layout.place_of(path, self.root)
            self._places[name] = (path, place)
            if not _is_fasta(path) or place.run_folder != path.parent:
                self._counts[place.run_folder, path.suffix.lower() == ".bam"] += 1
        return self._places[name]

    def _look_above(self, survey: Survey) -> None:
        """People often point at fastq_pass, or a barcode in it; the summary is then outside."""
        for folder in (self.root, self.root.parent):
            if not layout.is_reads_folder(folder.name):
                continue
            try:
                for path in sorted(folder.parent.iterdir()):
                    if layout.is_final_summary(path.name):
                        survey.summaries[folder.parent] = (path, stat := path.stat())
                        survey.last_change = max(survey.last_change, stat.st_ctime)
                    elif layout.is_sample_sheet(path.name):
                        survey.sheets.append(path)
            except OSError:
                survey.complete = False


def _is_fasta(path: Path) -> bool:
    return any(suffix.lower() in _FASTA_SUFFIXES for suffix in path.suffixes)
