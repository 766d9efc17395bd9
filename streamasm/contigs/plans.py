"""A plan spells a new contig as stretches of the polished ones, with raw bases between."""

from typing import NamedTuple

from streamasm.contigs.contigs import Contigs
from streamasm.sequence import Array, Bases, Sequences, offsets_of, reverse_complement


class Kept(NamedTuple):
    """A stretch of a polished contig."""

    contig: int
    start: int
    end: int
    reverse: bool = False

    def bases(self, contigs: Contigs) -> Bases:
        bases = contigs[self.contig][self.start : self.end]
        return reverse_complement(bases) if self.reverse else bases


Part = Kept | Array


class Plan(NamedTuple):
    parts: list[Part]
    circular: bool
    few_reads: bool = False
    may_diverge: bool = False
    is_resolved: bool = False  # it holds a copy of a repeat that its reads told from the others

    @classmethod
    def unchanged(cls, contigs: Contigs, contig: int) -> "Plan":
        whole = Kept(contig, 0, len(contigs[contig]))
        return cls([whole], bool(contigs.circular[contig]))

    def spelled(self, contigs: Contigs) -> list[Array]:
        """Each part's bases."""
        return [part.bases(contigs) if isinstance(part, Kept) else part for part in self.parts]

    def is_unchanged(self, contigs: Contigs) -> bool:
        only = self.parts[0]
        if len(self.parts) > 1 or not isinstance(only, Kept):
            return False
        return self[:2] == Plan.unchanged(contigs, only.contig)[:2]


def turned(parts: list[Part]) -> list[Part]:
    """The same sequence on the other strand."""
    return [
        part._replace(reverse=not part.reverse)
        if isinstance(part, Kept)
        else reverse_complement(part)
        for part in reversed(parts)
    ]


def spell(plans: list[Plan], contigs: Contigs) -> Sequences:
    pieces = [plan.spelled(contigs) for plan in plans]
    data = Sequences.of(piece for own in pieces for piece in own).data
    return Sequences(data, offsets_of(sum(map(len, own)) for own in pieces))


def cut_at_origin(part: Part, contigs: Contigs) -> list[Part]:
    """Cut a part that runs round a circle's origin into parts that do not. Drop an empty one."""
    if not isinstance(part, Kept):
        return [part] if len(part) else []
    length = len(contigs[part.contig])
    cuts: list[Part] = [
        part._replace(start=max(part.start - turn, 0), end=min(part.end - turn, length))
        for turn in range(part.start // length * length, part.end, length)
    ]
    return cuts[::-1] if part.reverse else cuts
