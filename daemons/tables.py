"""The results as tables, for spreadsheets, scripts and MultiQC."""

import html
import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from daemons import wording
from protocols import out_folder
from protocols.messages import SampleStatus
from streamasm.output import atomic
from streamasm.summary import ContigSummary

Cell = str | int | float | None

NO_READS = "no reads"
# After `sample`: each column's name in the file, and its title and meaning in MultiQC.
_COLUMNS = {
    "barcode": ("Barcode", "The sample's barcode"),
    "verdict": ("Verdict", "Whether sequencing could stop"),
    "reason": ("Reason", "Why"),
    "reads": ("Reads", "Reads taken in"),
    "bases": ("Bases", "Their bases"),
    "depth": ("Depth", "Mean depth"),
    "size": ("Size", "Length of the assembly"),
    "contigs": ("Contigs", "Number of contigs"),
    "closed": ("Closed", "Contigs that are closed circles"),
    "qv": ("QV", "Estimated accuracy; 50 is one error in 100 kb"),
    "likeness": ("Reference", "How the contigs compare with the reference"),
    "differences": ("Differences", "Differences from the reference"),
    "doubtful": ("Doubtful", "Of those, at sites where the assembly may be wrong"),
    "warnings": ("Warnings", "Doubts about the result"),
}
_HIDDEN_IN_MULTIQC = ("barcode", "bases", "reason")
_DECIMALS = ("depth", "qv")

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"  # noqa: E501
_FIGURES = r"[\d\s.,:/%$€£()+-]"
# What a spreadsheet takes for a formula, a number, a date, a time or a truth value.
_NOT_KEPT_AS_TEXT = re.compile(
    rf"""\s*[=+\-@"'].*|{_FIGURES}+(e[+-]?\d+|[ap]m?)?|true|false"""
    rf"|{_FIGURES}*{_MONTH}{_FIGURES}+|{_FIGURES}+{_MONTH}",
    re.IGNORECASE,
)


def write_summary(out: Path) -> None:
    """OUT/summary.tsv and its twin for MultiQC: a row a sample, empty wells included."""
    run = out_folder.read_run(out)
    rows = {status.sample: _row(status) for status in out_folder.read_statuses(out).values()}
    for name in run.without_reads if run else ():
        rows.setdefault(name, {"verdict": NO_READS, "reads": 0, "bases": 0})
    rows = {name: rows[name] for name in sorted(rows, key=wording.natural_order)}
    cells = ([name, *map(row.get, _COLUMNS)] for name, row in rows.items())
    _write_table(out / out_folder.SUMMARY_FILE, ["sample", *_COLUMNS], cells)
    atomic.write_text(out / out_folder.MULTIQC_FILE, json.dumps(_for_multiqc(rows), indent=1))


def write_contigs(folder: Path, contigs: Sequence[ContigSummary]) -> None:
    rows = (
        [c.name, c.length, round(c.depth, 1), round(c.copy_number, 2), wording.shape(c)]
        for c in contigs
    )
    header = ["contig", "length", "depth", "copy_number", "shape"]
    _write_table(folder / out_folder.CONTIGS_FILE, header, rows)


def as_text(text: str) -> str:
    """Quote `007`, `SEPT2` or `=A1` as `="007"`, which spreadsheets show as it was."""
    text = wording.printable(text)
    return '="{}"'.format(text.replace('"', '""')) if _NOT_KEPT_AS_TEXT.fullmatch(text) else text


def _row(status: SampleStatus) -> dict[str, Cell]:
    """A sample's cells. The QV is never rounded up to a target that is not met."""
    comparison, qv = status.comparison, status.estimated_qv
    return {
        "barcode": status.barcode,
        "verdict": wording.standing(status),
        "reason": wording.reason(status),
        "reads": status.reads,
        "bases": status.bases,
        "depth": status.depth and round(status.depth, 1),
        "size": status.assembly_length,
        "contigs": status.contigs,
        "closed": status.circles,
        "qv": qv and (int(qv * 10) / 10 if qv < status.target_qv else round(qv, 1)),
        "likeness": comparison.likeness if comparison else None,
        "differences": comparison.differences if comparison else None,
        "doubtful": comparison.doubtful if comparison else None,
        "warnings": " ".join(status.warnings) or None,
    }


def _write_table(path: Path, header: list[str], rows: Iterable[Sequence[object]]) -> None:
    def field(cell: object) -> str:
        return as_text(cell) if isinstance(cell, str) else "" if cell is None else str(cell)

    atomic.write_text(path, "".join("\t".join(map(field, row)) + "\n" for row in [header, *rows]))


def _for_multiqc(rows: dict[str, dict[str, Cell]]) -> dict[str, object]:
    """The table as MultiQC's custom content, with cells escaped, since MultiQC does not."""

    def safe(cell: Cell) -> Cell:
        return html.escape(cell, quote=False) if isinstance(cell, str) else cell

    return {
        "id": "streamasm",
        "section_name": "streamasm",
        "description": "Assemblies of nanopore reads, and whether each had enough data.",
        "plot_type": "table",
        "pconfig": {
            "id": "streamasm_samples",
            "title": "streamasm: samples",
            "col1_header": "Sample",
        },
        "headers": {
            name: {
                "title": title,
                "description": meaning,
                "hidden": name in _HIDDEN_IN_MULTIQC,
                "format": "{:,.1f}" if name in _DECIMALS else "{:,.0f}",
            }
            for name, (title, meaning) in _COLUMNS.items()
        },
        "data": {
            re.sub('[<>"]', "_", name): {k: safe(v) for k, v in row.items() if v is not None}
            for name, row in rows.items()
        },
    }
