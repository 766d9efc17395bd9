"""The places that the audit doubts, as BED."""

from pathlib import Path

from streamasm.audit.report import Report
from streamasm.output.atomic import write_text


def write_doubts(path: Path, report: Report | None) -> None:
    """Write the audit's doubts, or remove the file if there was no audit.

    An empty file says that no place is in doubt, so there is none without an audit.
    """
    if report is None:
        path.unlink(missing_ok=True)
        return
    rows = (
        f"{d.contig}\t{d.start}\t{d.end}\t{d.kind}:{d.reads}/{d.expected}\n" for d in report.doubts
    )
    write_text(path, "".join(rows))
