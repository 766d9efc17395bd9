"""What the names in a MinKNOW output folder mean.

<experiment>/<sample>/[<run>/]{fastq,bam}_{pass,fail}/[<barcode or alias>/]<batch>

With data pooling on there is no <run> folder, and only the batches' names tell runs apart:
<flow cell>_pass_[<alias>_]<protocol id>_<acquisition id>_<n>.<ext>
"""

import os
import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from protocols.text_files import read_text
from streamasm.errors import InputError

UNCLASSIFIED = "unclassified"
# The sample folder of every position that was started without a sample ID.
NO_SAMPLE_ID = ("no_sample", "no_sample_id")
# In a library's key, this stands between its path and its run's id. No path holds it.
_BEFORE_RUN_ID = "//"

# Guppy and Dorado's server write plain `pass` and `fail`.
_READS_FOLDER = re.compile(r"((?:fastq|bam)_)?(pass|fail)(_simplex|_duplex)?", re.IGNORECASE)
_SIGNAL_FOLDER = re.compile(r"(pod5|fast5)(_(pass|fail|skip))?", re.IGNORECASE)
_BARCODE = re.compile(r"(?:.*[_-])?barcode[ _-]?(\d{1,4})([a-z]?)", re.IGNORECASE)
_BARCODE_IN_NAME = re.compile(r"(?:^|[_.-])(barcode\d{1,4}|unclassified)[_. -]", re.IGNORECASE)
_FAILED_NAME = re.compile(r"[A-Z]{3}\d+_fail_|(?:fastq|bam)_fail\.")
_BATCH_NUMBER = re.compile(r"(\d{1,18})(?:\.[A-Za-z][A-Za-z0-9]*)*$")
_RSYNC_TEMPORARY = re.compile(r"\.(?!_)(.+)\.[A-Za-z0-9]{6}")
_SHORT_ID = r"[0-9a-f]{8}"
_RUN_FOLDER = re.compile(
    rf"(?P<start>\d{{8}}_\d{{4}})_(?P<position>.+)_(?P<flow_cell>[^_]+)_(?P<id>{_SHORT_ID})"
)
# Of a name's ids only the last, the acquisition's, is there in every version of MinKNOW.
_BATCH = re.compile(rf"([^_.]+)_(?:.*_)?(?:pass|fail)_(?:.*_)?({_SHORT_ID})_\d+\..+")
_SIGNAL_BATCH = re.compile(rf"([^_.]+)_(?:.*_)?({_SHORT_ID})_\d+\.(?:pod5|fast5)")
_FLOW_CELL = re.compile(r"[A-Z]{3}\d+")
_PARTIAL = re.compile(r"(.+)\.(tmp|temp|part|partial|filepart|crdownload)", re.IGNORECASE)


class RunKey(NamedTuple):
    """Names one sequencing run. What the names on disk do not tell is ""."""

    folder: Path  # where its final summary will be
    flow_cell: str = ""
    short_id: str = ""  # how its protocol's or its acquisition's id starts

    @property
    def has_own_folder(self) -> bool:
        return is_run_folder(self.folder.name)

    @property
    def sample_folder(self) -> Path:
        return self.folder.parent if self.has_own_folder else self.folder

    @property
    def position(self) -> str:
        return match["position"] if (match := _RUN_FOLDER.fullmatch(self.folder.name)) else ""

    @property
    def start(self) -> str:
        """Its date and time as text that sorts, if it has a folder of its own."""
        return match["start"] if (match := _RUN_FOLDER.fullmatch(self.folder.name)) else ""

    @property
    def flow_cell_name(self) -> str:
        return self.flow_cell or self.folder.name


@dataclass(frozen=True)
class Place:
    """What a read file's path says about it."""

    run: RunKey
    library: str  # see library_of
    barcode: str | None  # the barcode or alias of its folder
    named_barcode: str | None  # the barcode in its name, for reads that have no other
    failed: bool = False
    order: tuple[str, int, str] = ("", 0, "")  # sorts files as they were written
    reads_folder: Path | None = None  # such as fastq_pass

    @property
    def batch_number(self) -> int:
        return self.order[1]


@dataclass(frozen=True)
class FinalSummary:
    """How many read files MinKNOW wrote, failed and unclassified ones included, if it says."""

    fastq_files: int | None = None
    bam_files: int | None = None


def place_of(path: Path, root: Path) -> Place:
    """Parse a read file's path. Folders named for failed reads count only below `root`."""
    below_root = path.relative_to(root).parts[:-1]
    reads_folder = next((up for up in path.parents[:2] if is_reads_folder(up.name)), None)
    barcode = None
    if reads_folder and reads_folder != path.parent:
        barcode = standard_barcode(path.parent.name)
    else:
        names = reversed((root.name, *below_root))
        barcode = next((standard_barcode(name) for name in names if _names_barcode(name)), None)
    above = path.parents[: len(below_root) + 1]
    own_folder = next((up for up in above if is_run_folder(up.name)), None)
    run = run_of(own_folder or (reads_folder.parent if reads_folder else root), path.name)
    in_name = _BARCODE_IN_NAME.search(path.name)
    number = _BATCH_NUMBER.search(path.name)
    return Place(
        run=run,
        library=library_of(run, root),
        barcode=barcode,
        named_barcode=standard_barcode(in_name[1]) if in_name else None,
        failed=any(map(is_failed_folder, below_root))
        or (not reads_folder and bool(_FAILED_NAME.match(path.name))),
        # A run folder's name starts with its date and time.
        order=(run.folder.name, int(number[1]) if number else 0, str(path)),
        reads_folder=reads_folder,
    )


def run_of(folder: Path, batch_name: str = "") -> RunKey:
    """The run that wrote a batch of reads or signal: by its folder's name, or else the batch's."""
    if own := _RUN_FOLDER.fullmatch(folder.name):
        return RunKey(folder, own["flow_cell"], own["id"])
    if batch := _SIGNAL_BATCH.fullmatch(batch_name) or _BATCH.fullmatch(batch_name):
        return RunKey(folder, batch[1], batch[2])
    first_word = batch_name.partition("_")[0]
    return RunKey(folder, first_word if _FLOW_CELL.fullmatch(first_word) else "")


def library_of(run: RunKey, root: Path) -> str:
    """The key of the run's library. Runs of one library add to the same samples.

    It is the path of the sample folder below `root`, or "" if `root` is no higher than that.
    Without a sample ID nothing says that two runs hold the same DNA, so each is a library.
    """
    folder = run.sample_folder
    parts = folder.relative_to(root).parts if root in folder.parents else ()
    may_see_other_runs = not run.has_own_folder or root in run.folder.parents
    if run.flow_cell and may_see_other_runs and _lacks_sample_id(folder):
        return "/".join((*parts, run.flow_cell)) + _BEFORE_RUN_ID + run.short_id
    return "/".join(parts)


def library_path(key: str) -> str:
    """A library as it is shown: without the run's id that one with no sample ID has."""
    return key.partition(_BEFORE_RUN_ID)[0]


@lru_cache(maxsize=1024)
def _lacks_sample_id(sample_folder: Path) -> bool:
    names = (sample_folder.name, os.path.basename(os.path.realpath(sample_folder)))
    return any(name in NO_SAMPLE_ID for name in names)


def short_ids_in(name: str) -> set[str]:
    """The short run ids in the name of a final summary or a sample sheet."""
    return set(re.findall(rf"(?<=_){_SHORT_ID}(?=[_.])", name))


def is_run_folder(name: str) -> bool:
    """Whether a folder is named as a run's is, such as 20260101_0900_1A_PAW12345_0a1b2c3d."""
    return bool(_RUN_FOLDER.fullmatch(name))


def standard_barcode(text: str) -> str:
    """`SQK-NBD114-24_barcode01` and `Barcode1` are `barcode01`; an alias stays as it is."""
    if match := _BARCODE.fullmatch(text):
        return f"barcode{int(match[1]):02d}{match[2].lower()}"
    return UNCLASSIFIED if text.lower() == UNCLASSIFIED else text


def _names_barcode(name: str) -> bool:
    return name.lower().startswith(("barcode", UNCLASSIFIED)) and (
        bool(_BARCODE.fullmatch(name)) or name.lower() == UNCLASSIFIED
    )


def is_reads_folder(name: str) -> bool:
    return bool(_READS_FOLDER.fullmatch(name))


def is_failed_folder(name: str) -> bool:
    return is_reads_folder(name) and "fail" in name.lower()


def is_duplex_folder(name: str) -> bool:
    return is_reads_folder(name) and name.lower().endswith("_duplex")


def is_signal_folder(name: str) -> bool:
    return bool(_SIGNAL_FOLDER.fullmatch(name))


def is_signal_file(name: str) -> bool:
    return name.lower().endswith((".pod5", ".fast5"))


def is_final_summary(name: str) -> bool:
    return name.startswith("final_summary") and name.endswith(".txt")


def is_sample_sheet(name: str) -> bool:
    return name.startswith("sample_sheet") and name.endswith(".csv")


def name_after_copy(name: str) -> str | None:
    """The name that this file will get, if it is one that a copy in progress uses."""
    match = _RSYNC_TEMPORARY.fullmatch(name) or _PARTIAL.fullmatch(name)
    return match[1] if match else None


def read_final_summary(path: Path) -> FinalSummary:
    try:
        text = read_text(path)
    except InputError:
        return FinalSummary()  # that it exists is what matters most
    counts = dict(re.findall(r"^(fastq|bam)_files_in_final_dest=([0-9]{1,9})\s*$", text, re.M))
    return FinalSummary(
        fastq_files=int(counts["fastq"]) if "fastq" in counts else None,
        bam_files=int(counts["bam"]) if "bam" in counts else None,
    )
