"""Audit a sample's assembly round after round, but not again while a clean one stays as it is."""

from collections.abc import Sequence

import numpy as np

from streamasm.arrays import Saved
from streamasm.audit import thresholds as limit
from streamasm.audit.examine import Claim, examine
from streamasm.audit.report import Report
from streamasm.sequence import Array, letters
from streamasm.tally import tally
from streamasm.workers import Workers


class Auditor:
    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self._report = Report(reads=0, explained=0)
        self._outline = np.zeros((0, 4), np.int64)  # of what the last report is about
        self._reads = 0  # that it could draw from
        self._landmarks = np.zeros(0, f"S{limit.LANDMARK}")

    def audit(self, claims: Sequence[Claim]) -> Report:
        """Test the claims: one, or one for each strain of a hybrid.

        Doubts stand too, until there are enough new reads to settle them.
        """
        contigs = [contig.bases for claim in claims for contig in claim.contigs]
        outline = np.array(
            [
                (len(contig.bases), contig.circular, claim.minor_share < 1, claim.has_background)
                for claim in claims
                for contig in claim.contigs
            ]
        )
        reads = sum(len(claim.reads.numbers) for claim in claims)
        stands = self._report.is_clean or reads < limit.RETRIAL_GROWTH * self._reads
        if not (stands and self._is_as_audited(outline, contigs)):
            self._report = _merged([examine(claim, self._workers) for claim in claims])
            self._outline, self._reads = outline, reads
            tally("reads audited", self._report.reads)
            tally("doubts raised by the audit", len(self._report.doubts))
            words = [letters(c[at:][: limit.LANDMARK]) for c in contigs for at in _places(len(c))]
            self._landmarks = np.array(words, self._landmarks.dtype)
        return self._report

    def _is_as_audited(self, outline: Array, contigs: list[Array]) -> bool:
        if not np.array_equal(outline[:, 1:], self._outline[:, 1:]):
            return False
        words, unmatched = iter(self._landmarks.tolist()), list(range(len(contigs)))
        for length, *kind in self._outline.tolist():
            own = [next(words) for _ in _places(length)]
            # Contigs of about one length change places, and with them the names in any doubts.
            for i in unmatched[: 1 if self._report.doubts else None]:
                is_alike = abs(outline[i, 0] - length) <= limit.LANDMARK_SLACK * (1 + len(own))
                is_alike &= outline[i, 1:].tolist() == kind
                if is_alike and _are_in_line(own, length, letters(contigs[i])):
                    unmatched.remove(i)
                    break
            else:
                return False
        return True

    def save(self) -> Saved:
        report = np.frombuffer(self._report.to_json().encode(), np.uint8)
        outline = {"outline": self._outline, "landmarks": self._landmarks}
        return outline | {"report": report, "reads": np.array(self._reads)}

    def restore(self, saved: Saved) -> None:
        if saved:
            self._report = Report.from_json(saved["report"].tobytes().decode())
            self._outline, self._landmarks = saved["outline"], saved["landmarks"]
            self._reads = int(saved.get("reads", 0))


def _places(length: int) -> range:
    return range(0, length - limit.LANDMARK, limit.LANDMARK_SPACING)


def _are_in_line(words: list[bytes], old_length: int, text: bytes) -> bool:
    """Polishing may change a word, but hardly two in a row."""
    shift, missed = 0, False
    for place, word in zip(_places(old_length), words, strict=True):
        low, high = place + shift - limit.LANDMARK_SLACK, place + shift + limit.LANDMARK_SLACK
        unmoved = text.startswith(word, max(place + shift, 0))
        found = place + shift if unmoved else text.find(word, max(low, 0), high + len(word))
        if found < 0 and missed:
            return False
        missed = found < 0
        shift = shift if missed else found - place
    return abs(len(text) - old_length - shift) <= limit.LANDMARK_SLACK


def _merged(reports: list[Report]) -> Report:
    return Report(
        reads=sum(report.reads for report in reports),
        explained=min(report.explained for report in reports),
        missing_depth=max(report.missing_depth for report in reports),
        doubts=tuple(doubt for report in reports for doubt in report.doubts),
    )
