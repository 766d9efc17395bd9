"""What a round's findings claim, as plain data for the audit."""

from functools import partial

import numpy as np

from streamasm.audit.examine import Claim
from streamasm.audit.mapping import Molecule
from streamasm.audit.sampling import NO_CONTIG, Candidates
from streamasm.consensus.thresholds import DEPTH_BIN
from streamasm.findings import Assembled, Findings

# A hybrid's strain has its own reads, and those of the other that could not be told from them.
_STRAIN_SHARE = 0.5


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
            known=[*sequences, *(part.track.polisher.contigs[c] for c in part.assembly.controls)],
            has_background=has_background,
            copies=partial(_copies, part),
        )
        for prefix, part in zip(prefixes, findings.parts, strict=False)
        if part.assembly.contigs
    ]


def _candidates(part: Assembled) -> Candidates:
    """The sample's own reads: no parent's, and no bridge across a repeat."""
    polisher, shown = part.track.polisher, [contig.number for contig in part.assembly.contigs]
    ranks = np.full(len(polisher.contigs), NO_CONTIG)
    ranks[shown] = np.arange(len(shown))
    rows, homes = polisher.placements, np.full(len(polisher.store), NO_CONTIG)
    longest_first = np.argsort(rows["read_start"] - rows["read_end"], kind="stable")
    placed, firsts = np.unique(rows["read"][longest_first], return_index=True)
    homes[placed] = ranks[rows["contig"][longest_first[firsts]]]
    spans = np.bincount(rows["read"], rows["read_end"] - rows["read_start"], len(homes))
    homes[2 * spans < polisher.store.lengths] = NO_CONTIG
    numbers = np.sort(polisher.reads[polisher.store.people[polisher.reads] == 0])
    return Candidates(polisher.store, numbers, homes[numbers], polisher.depth_cap)


def _copies(part: Assembled, name: str, start: int, end: int) -> float:
    """A stretch's depth over its contig's, with the reads that were over the cap."""
    polisher = part.track.polisher
    number = next(c.number for c in part.assembly.contigs if c.name == name.removeprefix("hap2:"))
    depths = polisher.depths_of(0)[slice(*polisher.contigs.bin_offsets[number : number + 2])]
    tiles = polisher.tiles[polisher.tiles["contig"] == number]
    shed = tiles["shed"] / (tiles["end"] - tiles["start"])
    usual, there = np.median(shed), (tiles["start"] < end) & (tiles["end"] > start)
    extra = ((shed - usual) * (tiles["end"] - tiles["start"]))[there].sum() / (end - start)
    stored = depths[min(start // DEPTH_BIN, len(depths) - 1) : end // DEPTH_BIN + 1].mean()
    return float((stored + usual + extra) / max(np.median(depths) + usual, 1))
