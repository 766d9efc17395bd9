"""One sample against its reference: when to compare them, and how to say what was found."""

import time
from pathlib import Path
from typing import TYPE_CHECKING

from daemons import wording
from daemons.logs import log
from daemons.resources import is_disk_full
from daemons.samples.references import References
from protocols.messages import Comparison, Likeness
from streamasm.errors import InputError
from streamasm.output.comparison_files import remove_comparison
from streamasm.summary import Summary

if TYPE_CHECKING:
    from streamasm.comparison.compare import Compared

# A comparison that takes longer, as a large genome's does, skips rounds that settle nothing, so
# that it takes no more than this share of the time.
SLOW_SECONDS = 2.0
SHARE_OF_TIME = 0.1


class Expectation:
    def __init__(self, folder: Path, reference: Path, references: References) -> None:
        self._folder, self._path, self._references = folder, reference, references
        self.comparison: Comparison | None = None
        self.warnings: tuple[str, ...] = ()
        self._not_before = 0.0

    def compare(self, summary: Summary, final: bool) -> None:
        """Compare this round's contigs. A failure is only a warning: the assembly matters more."""
        started = time.monotonic()
        if started < self._not_before and not final and summary.verdict.state == "collecting":
            return
        try:
            self.comparison, self.warnings = self._compared(summary)
        except Exception as error:
            if is_disk_full(error):
                raise
            log.info("%s could not be compared.", self._folder, exc_info=error)
            cause = str(error) if isinstance(error, InputError) else f"{error!r}."
            warning = wording.printable(f"The contigs could not be compared. {cause}")
            self.comparison, self.warnings = None, (warning,)
            remove_comparison(self._folder)
        seconds = time.monotonic() - started
        self._not_before = started + seconds / SHARE_OF_TIME if seconds > SLOW_SECONDS else 0.0

    def _compared(self, summary: Summary) -> tuple[Comparison | None, tuple[str, ...]]:
        from streamasm.comparison.folder import compare_folder

        if not summary.contigs:
            remove_comparison(self._folder)
            return None, ()
        compared, doubtful = compare_folder(self._folder, self._references.read(self._path))
        name, likeness = wording.printable(self._path.name), _likeness(compared)
        better = None
        if likeness != "identical" and all(c.kind != "open" for c in summary.contig_list):
            better = self._references.better_than(self._path, [c.bases for c in compared.contigs])
        sentence = _sentence(compared, likeness, name, doubtful)
        warnings = [sentence] * (likeness == "unrelated")
        if better:
            other = wording.printable(
                better.name if better.name != self._path.name else str(better)
            )
            warnings.append(f"The contigs fit {other} better than {name}. Were tubes swapped?")
        is_related = likeness != "unrelated"
        return Comparison(
            reference=wording.printable(str(self._path)),
            round=summary.round,
            likeness=likeness,
            sentence=sentence,
            differences=len(compared.differences) if is_related else None,
            doubtful=doubtful if is_related else None,
            missing_bases=compared.missing,
            extra_bases=compared.extra,
            better_reference=wording.printable(str(better)) if better else None,
        ), tuple(warnings)


def _likeness(compared: "Compared") -> Likeness:
    if not compared.is_related:
        return "unrelated"
    if compared.differences:
        return "different"
    is_opened = not all(contig.circular for contig in compared.contigs)
    in_pieces = is_opened and len(compared.contigs) > len(compared.reference.molecules)
    return "partial" if compared.missing or compared.extra or in_pieces else "identical"


def _sentence(compared: "Compared", likeness: Likeness, name: str, doubtful: int | None) -> str:
    if likeness == "identical":
        return f"Identical to {name}."
    if likeness == "unrelated":
        whole = "it" if compared.reference.length <= compared.length else "the contigs"
        share = f"only {compared.matched_share:.0%}".replace("only 0%", "none")
        return (
            f"The reference {name} is of something else: {share} of {whole} can be matched. "
            "Check the file, the barcode and the tube."
        )
    count = len(compared.differences)
    if not count:
        clauses = [f"No difference from {name} as far as the contigs reach"]
    elif doubtful is None:
        clauses = [f"{wording.counted(count, 'difference')} from {name}"]
    else:
        sites = f"{doubtful:,} at doubtful sites" if doubtful > 1 else "1 at a doubtful site"
        sites = sites if doubtful else "none at a doubtful site"
        clauses = [f"{wording.counted(count, 'difference')} from {name}, {sites}"]
    if compared.missing:
        clauses.append(f"{wording.bases(compared.missing)} of it is in no contig")
    if compared.extra:
        clauses.append(f"{wording.bases(compared.extra)} of the contigs has no place in it")
    return "; ".join(clauses) + "."
