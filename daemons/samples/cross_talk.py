"""Flag a thin contig that is a deep one of another barcode: its reads have probably leaked.

Barcodes are misread, or ligated to the wrong molecule, for up to about one read in a hundred. That
is enough to give a neighbour a plasmid that it does not have.
"""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from functools import cache

from mappy import revcomp

from daemons.samples.sample import Sample
from streamasm.summary import ContigSummary

# A leak gives at most this share of the depth that the contig has in its own barcode.
MAX_LEAK = 0.03
# It is the same contig if this share of so many words from along it are in the deep one. That
# leaves room for the errors of a thin consensus, but not for another strain's.
WORDS = 30
WORD = 21
SHARED_WORDS = 0.7
MAX_NOTES = 3  # for each other barcode


def _sentence(contig: ContigSummary, source: str, original: ContigSummary) -> str:
    return (
        f"{contig.name} ({contig.depth:.0f}x) is probably cross-talk between barcodes: "
        f"{source} has it at {original.depth:.0f}x, as {original.name}."
    )


def note_cross_talk(sample: Sample, library: Iterable[Sample]) -> None:
    """After a round of this sample, compare it with each other one of its library, both ways."""
    sequences_of = cache(_sequences_of)
    for other in library:
        for thin, deep in ((sample, other), (other, sample)) if other is not sample else ():
            notes = tuple(
                _sentence(contig, deep.name, original)
                for contig, original in _suspects(thin, deep)
                if _lies_in(sequences_of(thin)[contig.name], sequences_of(deep)[original.name])
            )
            if len(notes) > MAX_NOTES:
                more = len(notes) - MAX_NOTES
                notes = (*notes[:MAX_NOTES], f"So are {more} more contigs that {deep.name} has.")
            if notes != thin.cross_talk.get(deep.name, ()):
                # Replaced and not changed, since another thread may be reading it.
                thin.cross_talk = thin.cross_talk | {deep.name: notes}


def _suspects(thin: Sample, deep: Sample) -> list[tuple[ContigSummary, ContigSummary]]:
    least = min((contig.depth for contig in thin.summary.contig_list), default=0) / MAX_LEAK
    originals = [contig for contig in deep.summary.contig_list if contig.depth >= least]
    return [
        (contig, original)
        for original in originals
        for contig in thin.summary.contig_list
        if contig.depth <= MAX_LEAK * original.depth
        and SHARED_WORDS * contig.length <= original.length
    ]


def _sequences_of(sample: Sample) -> dict[str, str]:
    """A sample's contigs by name. One that is missing from the file, as after a round, is empty."""
    sequences: dict[str, str] = defaultdict(str)
    with suppress(OSError):
        lines = (sample.folder / "assembly.fasta").read_text("utf-8", "replace").splitlines()
        for header, bases in zip(lines[::2], lines[1::2], strict=False):
            sequences[header[1:].partition(" ")[0]] = bases
    return sequences


def _lies_in(contig: str, original: str) -> bool:
    if len(contig) < WORD:
        return False
    missing = 0
    for number in range(WORDS):
        word = contig[number * (len(contig) - WORD) // (WORDS - 1) :][:WORD]
        missing += word not in original and revcomp(word) not in original
        if missing > (1 - SHARED_WORDS) * WORDS:
            return False
    return True
