"""What the names in a MinKNOW output folder mean.

<experiment>/<sample>/<run>/{fastq,bam}_{pass,fail}/[<barcode or alias>/]<flow cell>_..._<n>.<ext>
"""

import re
from dataclasses import dataclass
from pathlib import Path

from protocols.text_files import read_text
from streamasm.errors import InputError

UNCLASSIFIED = "unclassified"
# The sample folder of every position that was started without a sample ID.
NO_SAMPLE_ID = ("no_sample", "no_sample_id")

# Guppy and Dorado's server write plain `pass` and `fail`.
_READS_FOLDER = re.compile(r"(?:(?:fastq|bam)_)?(pass|fail)", re.IGNORECASE)
_SIGNAL_FOLDER = re.compile(r"(pod5|fast5)(_(pass|fail|skip))?", re.IGNORECASE)
_BARCODE = re.compile(r"(?:.*[_-])?barcode[ _-]?(\d{1,4})([a-z]?)", re.IGNORECASE)
_BARCODE_IN_NAME = re.compile(r"(?:^|[_.-])(barcode\d{1,4}|unclassified)[_.-]", re.IGNORECASE)
_FAILED_NAME = re.compile(r"[A-Z]{3}\d+_fail_")
_BATCH_NUMBER = re.compile(r"(\d{1,18})(?:\.[A-Za-z][A-Za-z0-9]*)*$")
_RSYNC_TEMPORARY = re.compile(r"\.(?!_)(.+)\.[A-Za-z0-9]{6}")
_RUN_FOLDER = re.compile(r"\d{8}_\d{4}_(?P<position>.+)_(?P<flow_cell>[^_]+)_[0-9a-f]{8}")
_FLOW_CELL = re.compile(r"[A-Z]{3}\d+")
_PARTIAL = re.compile(r"(.+)\.(tmp|temp|part|partial|filepart)", re.IGNORECASE)


@dataclass(frozen=True)
class Place:
    """What a read file's path says about it."""

    run_folder: Path  # where its final summary will be
    library: str  # see library_of
    barcode: str | None  # the barcode or alias of its folder
    named_barcode: str | None  # the barcode in its name, for reads that have no other
    failed: bool
    order: tuple[str, int, str]  # sorts files as they were written


@dataclass(frozen=True)
class FinalSummary:
    """How many read files MinKNOW wrote, failed and unclassified ones included, if it says."""

    fastq_files: int | None = None
    bam_files: int | None = None


def place_of(path: Path, root: Path) -> Place:
    """Folders named for failed reads count only below `root`, which the user chose."""
    below_root = path.relative_to(root).parts[:-1]
    reads_folder = next((up for up in path.parents[:2] if is_reads_folder(up.name)), None)
    barcode = None
    if reads_folder and reads_folder != path.parent:
        barcode = standard_barcode(path.parent.name)
    else:
        names = reversed((root.name, *below_root))
        barcode = next((standard_barcode(name) for name in names if _names_barcode(name)), None)
    run_folder = reads_folder.parent if reads_folder else root
    in_name = _BARCODE_IN_NAME.search(path.name)
    number = _BATCH_NUMBER.search(path.name)
    return Place(
        run_folder=run_folder,
        library=library_of(run_folder, root),
        barcode=barcode,
        named_barcode=standard_barcode(in_name[1]) if in_name else None,
        failed=any(map(is_failed_folder, below_root))
        or (not reads_folder and bool(_FAILED_NAME.match(path.name))),
        # A run folder's name starts with its date and time.
        order=(run_folder.name, int(number[1]) if number else 0, str(path)),
    )


def library_of(run_folder: Path, root: Path) -> str:
    """The path of the run's sample folder below `root`, or "" if `root` is no higher than that.

    Runs of one library add to the same samples. Without a sample ID, only one flow cell's do.
    """
    if root not in run_folder.parent.parents:
        return ""
    library = run_folder.parent.relative_to(root)
    _, flow_cell = position_and_flow_cell(run_folder)
    return (library / flow_cell if library.name in NO_SAMPLE_ID else library).as_posix()


def is_run_folder(name: str) -> bool:
    return bool(_RUN_FOLDER.fullmatch(name))


def position_and_flow_cell(run_folder: Path) -> tuple[str, str]:
    """From a name such as 20260101_0900_1A_PAW12345_0a1b2c3d; both are "" for any other."""
    match = _RUN_FOLDER.fullmatch(run_folder.name)
    return (match["position"], match["flow_cell"]) if match else ("", "")


def flow_cell_name(path: Path, place: Place) -> str:
    """Its id, from the run folder's name or else the file's; failing both, the folder's name."""
    in_file = flow_cell_of(path) if _FLOW_CELL.fullmatch(flow_cell_of(path)) else ""
    return position_and_flow_cell(place.run_folder)[1] or in_file or place.run_folder.name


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
    return is_reads_folder(name) and name.lower().endswith("fail")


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


def flow_cell_of(path: Path) -> str:
    return path.name.partition("_")[0]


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
