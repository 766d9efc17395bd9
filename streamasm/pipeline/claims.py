"""What a round's findings claim, as plain data for the audit."""

from functools import partial

import numpy as np

from streamasm.audit.examine import Claim, Place
from streamasm.audit.mapping import Molecule
from streamasm.audit.sampling import NO_CONTIG, Candidates
from streamasm.layout.control_strand import LENGTHS as CONTROL_LENGTHS
from streamasm.layout.control_strand import is_control_strand
from streamasm.mapping.by_region import MappingsByPosition
from streamasm.pipeline.findings import Assembled, Findings
from streamasm.sequence import BASE_MASK, Bases, Integers
from streamasm.structure.prophages import copies_of

# A hybrid's strain has its own reads, and those of the other that could not be told from them.
_STRAIN_SHARE = 0.5
# So many reads of the control strand's length are looked at, and so many stand in for it.
_SEARCHED_READS = 300
_CONTROL_READS = 3


def claims_of(findings: Findings, has_background: bool) -> list[Claim]:
    """One for the collapsed contigs, or one for each strain of a hybrid."""
    haplotypes, is_hybrid = findings.haplotypes, len(findings.parts) > 1
    share, sequences = 1.0, []
    if haplotypes:
        depths = haplotypes.summary.haplotype_depths
        share = _STRAIN_SHARE if is_hybrid else min(depths) / sum(depths)
        sequences = [contig.bases for each in haplotypes.assemblies for contig in each.contigs]
    prefixes = ("", "hap2:")  # a hybrid's second strain is not in assembly.fasta
    return [
        Claim(
            [Molecule(prefix + c.name, c.bases, c.circular) for c in part.assembly.contigs],
            _candidates(part),
            ploidy=2 if haplotypes and not is_hybrid else 1,
            minor_share=share,
            known=[*sequences, *_control_strands(part)],
            has_background=has_background,
            copies=partial(_copies, part),
            reads_on=partial(_reads_on, part),
        )
        for prefix, part in zip(prefixes, findings.parts, strict=False)
        if part.assembly.contigs
    ]


def _control_strands(part: Assembled) -> list[Bases]:
    """Its contig, or else a few of its reads: the layout can lose it in a prophage."""
    mapped = part.track.mapped
    if part.assembly.controls:
        return [mapped.contigs[contig] for contig in part.assembly.controls]
    lengths = mapped.store.lengths[mapped.reads]
    likely = mapped.reads[(lengths >= CONTROL_LENGTHS[0]) & (lengths <= CONTROL_LENGTHS[1])]
    reads = mapped.store.fetch(likely[:_SEARCHED_READS])
    each = (reads[row] & np.uint8(BASE_MASK) for row in range(len(reads)))
    return [read for read in each if is_control_strand(read, circular=False)][:_CONTROL_READS]


def _candidates(part: Assembled) -> Candidates:
    """The sample's own reads, and no parent's."""
    mapped, shown = part.track.mapped, [contig.number for contig in part.assembly.contigs]
    ranks = np.full(len(mapped.contigs), NO_CONTIG)
    ranks[shown] = np.arange(len(shown))
    rows, homes = mapped.mappings, np.full(len(mapped.store), NO_CONTIG)
    longest_first = np.argsort(rows["read_start"] - rows["read_end"], kind="stable")
    homed, firsts = np.unique(rows["read"][longest_first], return_index=True)
    homes[homed] = ranks[rows["contig"][longest_first[firsts]]]
    spans = np.bincount(rows["read"], rows["read_end"] - rows["read_start"], len(homes))
    homes[2 * spans < mapped.store.lengths] = NO_CONTIG
    numbers = np.sort(mapped.reads[mapped.store.people[mapped.reads] == 0])
    makers = part.track.backbone.members["read"][part.track.backbone.alive]
    capped = np.maximum.reduceat(mapped.depths, mapped.contigs.bin_offsets[:-1]) >= mapped.depth_cap
    capped[mapped.regions["contig"][mapped.regions["shed"] > 0]] = True
    return Candidates(mapped.store, numbers, homes[numbers], makers, ranks[capped].tolist())


def _copies(part: Assembled, name: str, start: int, end: int) -> float:
    """A stretch's depth over its contig's, with the reads that were over the cap."""
    return copies_of(part.track.mapped, _number_of(part, name), start, end)


def _reads_on(part: Assembled, places: list[Place]) -> Integers:
    """The reads with any piece on one of these places, which on a circle go round its origin."""
    contigs = part.track.mapped.contigs
    by_position, found = MappingsByPosition(contigs, part.track.mapped.mappings), []
    for name, start, end in places:
        contig = _number_of(part, name)
        turn = len(contigs[contig]) * int(contigs.circular[contig])
        found += [by_position.on(contig, start + by, end + by)["read"] for by in {-turn, 0, turn}]
    return np.concatenate([np.zeros(0, np.int32), *found])


def _number_of(part: Assembled, name: str) -> int:
    return next(c.number for c in part.assembly.contigs if c.name == name.removeprefix("hap2:"))
