"""What a round has assembled, and the summary and files that follow from it."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from streamasm.consensus.confidence import Consensus
from streamasm.consensus.motifs import motif_names
from streamasm.consensus.polisher import Polisher
from streamasm.consensus.short_polish import ShortPolish, polish_with_short_reads
from streamasm.layout.organisms import Organism
from streamasm.output.assembly_files import write_depth, write_fasta
from streamasm.output.confidence_files import write_doubtful_sites, write_fastq
from streamasm.output.family_files import write_family
from streamasm.output.graph_file import write_gfa
from streamasm.output.haplotype_files import remove_haplotypes, write_haplotypes
from streamasm.output.homolog_files import remove_homologs, write_homologs
from streamasm.overlap.thresholds import MIN_LONE_READ
from streamasm.phasing.bubble_chains import chain_bubbles, without_pairs_of_one_haplotype
from streamasm.phasing.haplotypes import Haplotypes
from streamasm.pipeline.track import Track
from streamasm.reads.short_store import ShortReadStore
from streamasm.reads.totals import ReadTotals
from streamasm.sequence import Array, n50
from streamasm.structure.assembly import Assembly
from streamasm.structure.disputes import find_disputes
from streamasm.structure.ends import End
from streamasm.structure.long_arrays import unvouched_arrays
from streamasm.structure.prophages import find_prophages
from streamasm.structure.tandem_arrays import find_arrays
from streamasm.summary import ContigSummary, Summary, Verdict
from streamasm.verdict import evidence
from streamasm.verdict.company import (
    Background,
    describe_prophage,
    find_background,
    may_hide_a_genome,
)
from streamasm.verdict.thresholds import MIN_DEPTH, STUB_RATIO
from streamasm.workers import Workers


@dataclass(frozen=True)
class Assembled:
    track: Track
    assembly: Assembly
    ends: list[End]


@dataclass(frozen=True)
class Findings:
    parts: list[Assembled]  # the collapsed contigs, or a hybrid's two strains
    haplotypes: Haplotypes | None
    polishers: list[Polisher]  # those whose contigs the QV is of
    short: ShortPolish | None = None

    def checked_against(self, store: ShortReadStore, workers: Workers, final: bool) -> "Findings":
        """Polish with the short reads, if there are any.

        Not before a stop is in sight, since it goes through all the short reads.
        """
        is_due = final or self.assembly.depth >= MIN_DEPTH
        if not (store.bases and is_due and all(each.doubts for each in self._consensuses)):
            return self
        return replace(self, short=polish_with_short_reads(self._consensuses, store, workers))

    @cached_property
    def _consensuses(self) -> list[Consensus]:
        """The haplotypes, or the one assembly of a haploid, with any short reads' corrections."""
        if self.short:
            return self.short.finished
        assemblies = self.haplotypes.assemblies if self.haplotypes else [self.assembly]
        return list(map(Consensus.of, assemblies, self.polishers))

    @cached_property
    def _shown(self) -> Consensus:
        """assembly.fasta. Beside haplotypes it is not corrected, as variants.vcf refers to it."""
        if self.haplotypes:
            return Consensus.of(self.assembly, self.parts[0].track.polisher)
        return self._consensuses[0]

    @property
    def _corrections(self) -> int | None:
        return self.short.corrections if self.short and not self.short.warning else None

    @cached_property
    def assembly(self) -> Assembly:
        """One copy of the genome, with the depth of all its haplotypes."""
        contigs = self.parts[0].assembly.contigs
        return Assembly([replace(c, depth=c.depth * self._depth_factor) for c in contigs])

    @cached_property
    def _depth_factor(self) -> float:
        depths = [part.assembly.depth for part in self.parts]
        return sum(depths) / depths[0] if depths[0] else 1.0

    @property
    def _haplotype_share(self) -> float:
        """A diploid's shorter haplotype over the collapsed contigs. Strains may differ in size."""
        if not self.haplotypes or len(self.parts) > 1:
            return 1.0
        shorter = min(each.length for each in self.haplotypes.assemblies)
        return shorter / max(self.assembly.length, 1)

    def _unmapped(self) -> Array:
        """By stored read: its length if it is the sample's and touches no contig, else 0.

        Those over the depth cap all touch one. The stubs of adaptive sampling do not count.
        """
        store = self.parts[0].track.mapped.store
        unmapped, mapped = np.zeros((2, len(store)), np.bool_)
        for part in self.parts:
            rows, shown = part.track.mapped.mappings, part.assembly.numbers
            unmapped[part.track.mapped.reads] = True
            mapped[rows["read"][np.isin(rows["contig"], shown)]] = True
        stub = min(MIN_LONE_READ, n50(store.lengths[mapped]) / STUB_RATIO)
        return store.lengths * (unmapped & ~mapped & (store.people == 0) & (store.lengths >= stub))

    def _background(self, unmapped: Array, bases: int, size_hint: int | None) -> Background | None:
        assembled = Organism(self.assembly.length, self.assembly.depth)
        meant = bool(size_hint and assembled.fits(size_hint))
        if not (meant or self.assembly.organisms):
            return None
        census = self.parts[0].track.backbone.census
        return find_background(assembled, unmapped, bases, census, meant)

    def as_evidence(
        self, totals: ReadTotals, excluded_bases: int, size_hint: int | None, target_qv: float
    ) -> evidence.Evidence:
        assembly, haplotypes, track = self.assembly, self.haplotypes, self.parts[0].track
        bases, unmapped = totals.bases - excluded_bases, self._unmapped()
        background = self._background(unmapped, bases, size_hint)
        recaptured = None if background else track.backbone.census.genome_size(track.read_lengths)
        size, depth = evidence.estimate_size_and_depth(assembly, recaptured, bases, size_hint)
        ends = [end for part in self.parts for end in part.ends]
        qv = evidence.estimate_qv(each.assembly for each in self._consensuses)
        return evidence.Evidence(
            organisms=assembly.organisms,
            background=background,
            may_hide_a_genome=may_hide_a_genome(unmapped, bases, track.backbone.census),
            totals=totals,
            read_accuracy=evidence.estimate_accuracy(assembly, track.polisher, track.backbone),
            genome_size=size,
            depth=depth,
            qv=evidence.claimable_qv(qv, assembly.length, target_qv),
            shared_qv=evidence.estimate_shared_qv(self._consensuses, self.polishers),
            homopolymer_excess=evidence.worst_homopolymer_excess(self._consensuses, target_qv),
            qv_is_measured=self._corrections is not None,
            mapped_share=1 - int(unmapped.sum()) / max(bases, 1),
            ploidy=2 if haplotypes else 1,
            block_n50=haplotypes.summary.block_n50 if haplotypes else 0,
            haplotype_share=self._haplotype_share,
            lengths=assembly.lengths,
            circular=sum(contig.circular for contig in assembly.contigs),
            ends=ends,
            qv_outside_repeats=evidence.estimate_qv_outside_repeats(
                ends, self._consensuses, self.polishers
            ),
            emerging=not background
            and any(
                evidence.replicon_is_emerging(p.assembly, p.track.polisher, p.track.backbone)
                for p in self.parts
            ),
            mixed_sites=0
            if haplotypes
            else evidence.mixed_sites_in_repeats(self.parts[0].ends, track.polisher),
            disputes=haplotypes.disputes if haplotypes else find_disputes(assembly, track.mapped),
            arrays=[array for p in self.parts for array in find_arrays(p.ends, p.track.mapped)],
            unvouched=[
                array
                for p in self.parts
                if all(end.kind == "molecule" for end in ends)
                for array in unvouched_arrays(p.assembly, p.track.mapped)
            ],
        )

    def summary(self, found: evidence.Evidence, verdict: Verdict, number: int) -> Summary:
        assembly, haplotypes = self._shown.assembly, self.haplotypes
        usual_depth = assembly.depth
        inheritance = haplotypes.inheritance if haplotypes else None
        cut = {end.contig.name for end in self.parts[0].ends if end.kind != "molecule"}
        return Summary(
            verdict=verdict,
            round=number,
            read_accuracy=found.read_accuracy,
            depth=found.depth,
            genome_size=found.genome_size,
            assembly_length=assembly.length,
            contigs=len(assembly.contigs),
            n50=n50(assembly.lengths),
            estimated_qv=found.overall_qv,
            modified_motifs=motif_names(self.polishers[0].model.rates.motifs),
            short_read_corrections=self._corrections,
            ploidy=found.ploidy,
            phasing=haplotypes.summary if haplotypes else None,
            warnings=(inheritance.warnings if inheritance else ()) + self._notes,
            contig_list=tuple(
                ContigSummary(
                    name=contig.name,
                    length=len(contig.bases),
                    depth=contig.depth,
                    circular=contig.circular,
                    copy_number=contig.depth / usual_depth,
                    kind="circle"
                    if contig.circular
                    else "open"
                    if contig.name in cut
                    else "linear",
                )
                for contig in assembly.contigs
            ),
        )

    @property
    def _notes(self) -> tuple[str, ...]:
        names = {contig.number: contig.name for contig in self.assembly.contigs}
        prophages = find_prophages(self.parts[0].track.mapped)
        notes = [describe_prophage(names[p.contig], p) for p in prophages if p.contig in names]
        if any(part.assembly.controls for part in self.parts):
            notes.append("The kit's control strand (3.6 kb of phage lambda) was left out.")
        if self.short and self.short.warning:
            notes.append(self.short.warning)
        return tuple(notes)

    def write(self, folder: Path, workers: Workers) -> None:
        """Write all files, side by side, since much of their time is spent waiting for the disk."""
        assembly, mapped = self._shown.assembly, self.parts[0].track.mapped
        writers = [
            lambda: self._write_phasing(folder),
            lambda: write_fasta(folder / "assembly.fasta", assembly.contigs),
            lambda: write_gfa(folder / "assembly.gfa", assembly, self.parts[0].ends),
            lambda: write_depth(folder / "depth.bedgraph", assembly, mapped, self._depth_factor),
            lambda: write_fastq(folder / "assembly.fastq", self._shown),
            lambda: write_doubtful_sites(folder / "doubtful.bed", self._shown),
        ]
        workers.map(lambda write: write(), writers)

    def _write_phasing(self, folder: Path) -> None:
        haplotypes, track = self.haplotypes, self.parts[0].track
        names = track.mapped.store.names
        if haplotypes and track.homologs:
            homologs = without_pairs_of_one_haplotype(track.homologs, haplotypes)
            write_homologs(folder, homologs, chain_bubbles(homologs, haplotypes), names())
        else:
            remove_homologs(folder)
        if haplotypes is None:
            remove_haplotypes(folder)
            return
        one, two = (each.assembly for each in self._consensuses)
        write_haplotypes(folder, replace(haplotypes, assemblies=(one, two)), self.assembly, names())
        if haplotypes.inheritance:
            write_family(folder, haplotypes.inheritance, self.assembly)
