"""One sample's assembler: the stages in the order that data flows through them."""

import os
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Protocol, Self

import numpy as np

from streamasm.arrays import Saved, nest, part_of
from streamasm.consensus.assembly import Assembly
from streamasm.consensus.ends import End, examine_ends, links_of
from streamasm.consensus.error_model import ErrorModel
from streamasm.consensus.polisher import Polisher
from streamasm.layout import lay_out
from streamasm.output.assembly_files import write_depth, write_fasta, write_gfa
from streamasm.output.checkpoint import damaged, read_checkpoint, write_checkpoint
from streamasm.output.family_files import write_family
from streamasm.output.haplotype_files import remove_haplotypes, write_haplotypes
from streamasm.overlap.backbone import Backbone
from streamasm.phasing.phaser import Haplotypes, Phaser
from streamasm.phasing.repeat_copies import bridge_repeats
from streamasm.phasing.trio.family import PARENTS
from streamasm.phasing.variants import find_variants
from streamasm.reads.batch import ReadBatch
from streamasm.reads.store import ReadStore
from streamasm.reads.totals import ReadTotals
from streamasm.sequence import Sequences, n50
from streamasm.settings import Settings, Source
from streamasm.summary import ContigSummary, Summary, summary_from_json, summary_to_json
from streamasm.verdict import evidence
from streamasm.verdict.judge import NOTHING_YET, Judge
from streamasm.workers import Workers

# A round is due when the reads have grown by this factor: finely while the stop point is ahead.
ROUND_GROWTH = 1.15
DECIDED_ROUND_GROWTH = 1.6
# Without rounds, contigs are still made once the reads are this many times the backbone, which is
# about the depth cap; reads can only be shed where there are contigs.
UNASSEMBLED_EXCESS = 20


class _Stateful(Protocol):
    def save(self) -> Saved: ...
    def restore(self, saved: Saved) -> None: ...


class Assembler:
    """Assembles one sample into a folder as its reads come, and resumes from its last checkpoint.

    Call it from one thread at a time. After any exception, close it and open a new one.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str],
        settings: Settings | None = None,
        *,
        executor: Executor | None = None,
    ) -> None:
        """An executor whose workers see the folder takes over the polishing of a large genome."""
        self._folder, self._settings = Path(folder), settings or Settings()
        state = self._folder / ".state"
        state.mkdir(parents=True, exist_ok=True)
        self._checkpoint = state / "checkpoint.npz"
        self._workers = Workers(self._settings.threads, executor)
        self._totals = ReadTotals()
        self._store = ReadStore(state, self._workers)
        self._backbone = Backbone(self._store, self._workers)
        self._model = ErrorModel()
        new_polisher = partial(Polisher, self._store, self._backbone, self._model, self._workers)
        self._polisher = new_polisher()
        self._phaser = Phaser(self._polisher, self._store, self._settings.ploidy, new_polisher)
        self._judge = Judge(self._settings)
        self._last_round = Summary(verdict=NOTHING_YET)
        self._stored_bases = self._stored_at_layout = self._reads_at_round = 0
        self._seconds: defaultdict[str, float] = defaultdict(float)
        try:
            self._resume()
        except BaseException:
            self.close()
            raise

    def add(self, batch: ReadBatch, source: Source = "sample") -> int:
        """Take in reads and return how many were new. One that was added before is ignored."""
        before = self._reads_of_all_sources
        with self._timed("reads"):
            if source == "short_reads":
                self._phaser.short_reads.add(batch)
                return self._reads_of_all_sources - before
            own = source == "sample"
            batch = self._totals.admit(batch) if own else self._phaser.family.admit(batch, source)
        if len(batch):
            self._assemble(batch, 0 if own else PARENTS[source])
        return self._reads_of_all_sources - before

    @property
    def _reads_of_all_sources(self) -> int:
        return (
            self._totals.reads + self._phaser.short_reads.totals.reads + self._phaser.family.reads
        )

    def _assemble(self, batch: ReadBatch, person: int) -> None:
        with self._timed("placing"):
            rows, placements = self._polisher.screen(batch.sequences, person)
        with self._timed("reads"):
            kept = batch if len(rows) == len(batch) else batch.take(rows)
            numbers = self._store.append(kept.names, kept.sequences, person)
            self._stored_bases += kept.bases
        with self._timed("overlap"):
            self._backbone.add(numbers, kept.sequences)
        with self._timed("placing"):
            self._polisher.add(numbers, placements)
        with self._timed("phasing"):
            self._phaser.add(placements)
        unassembled = self._stored_bases - self._stored_at_layout
        if unassembled > max(self._stored_at_layout, UNASSEMBLED_EXCESS * self._backbone.bases):
            self._update_contigs(final=False)

    @property
    def has_new_reads(self) -> bool:
        """Whether any read has come since the last round."""
        return self._reads_of_all_sources > self._reads_at_round

    @property
    def round_due(self) -> bool:
        """Whether enough has come since the last round for another to be worth its time."""
        collecting = self._last_round.verdict.state == "collecting"
        growth = ROUND_GROWTH if collecting else DECIDED_ROUND_GROWTH
        return self._totals.bases > growth * self._last_round.bases

    def run_round(self, final: bool = False) -> Summary:
        """Bring the assembly, its files and the verdict up to date. `final` polishes hardest."""
        self._update_contigs(final)
        assembly, ends = self._assembly()
        if self._bridge_repeats(ends):
            self._update_contigs(final)
            assembly, ends = self._assembly()
        with self._timed("phasing"):
            haplotypes = self._phaser.run_round(assembly, final)
        with self._timed("verdict"):
            summary = self._judged(assembly, haplotypes, ends, final)
        with self._timed("output"):
            write_fasta(self._folder / "assembly.fasta", assembly.contigs)
            write_gfa(self._folder / "assembly.gfa", assembly, links_of(ends))
            write_depth(self._folder / "depth.bedgraph", assembly, self._polisher)
            self._write_haplotypes(assembly, haplotypes)
        self._last_round = self._with_totals(summary)
        self._reads_at_round = self._reads_of_all_sources
        return self._last_round

    @property
    def summary(self) -> Summary:
        """The last round's findings, with the read totals of this moment."""
        return self._with_totals(self._last_round)

    def checkpoint(self) -> None:
        """Make everything that has been added survive a crash."""
        with self._timed("output"):
            saved = nest(**{name: part.save() for name, part in self._parts().items()})
            saved["summary"] = np.frombuffer(summary_to_json(self._last_round).encode(), np.uint8)
            saved["reads_at_round"] = np.array(self._reads_at_round)
            write_checkpoint(self._checkpoint, saved)

    def interrupt(self) -> None:
        """From any thread: make the running call, and every later one, raise `Interrupted`."""
        self._workers.interrupt()

    @property
    def memory_bytes(self) -> int:
        """About what is held between calls."""
        polishers = sum(p.memory_bytes for p in [self._polisher, *self._phaser.polishers])
        return self._totals.memory_bytes + self._backbone.memory_bytes + polishers

    def shed_depth(self) -> None:
        """Keep fewer reads of each locus from now on, to hold memory down."""
        self._polisher.lower_depth_cap()

    def close(self) -> None:
        """Release threads and files. What came after the last checkpoint is forgotten."""
        self._workers.close()
        self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _update_contigs(self, final: bool) -> None:
        with self._timed("layout"):
            drafts = lay_out(self._backbone)
        with self._timed("placing"):
            self._polisher.adopt(drafts)
        with self._timed("polishing"):
            self._polisher.polish(final, lazily=bool(self._phaser.polishers))
            if final and self._polisher.drop_copies():
                self._polisher.polish(final, lazily=bool(self._phaser.polishers))
        self._stored_at_layout = self._stored_bases

    def _assembly(self) -> tuple[Assembly, list[End]]:
        with self._timed("verdict"):
            assembly = Assembly.of(self._polisher)
            assembly = self._phaser.family.of_the_child(assembly)
            return assembly, examine_ends(assembly, self._polisher, self._store.lengths)

    def _bridge_repeats(self, ends: list[End]) -> bool:
        """A bridge joins the backbone as a read without a name, so that later layouts keep it."""
        if self._phaser.polishers:  # two flanks of one copy may differ by their haplotypes
            return False
        with self._timed("phasing"):
            bridges = Sequences.of(bridge_repeats(ends, self._polisher))
            self._backbone.add(self._store.append([""] * len(bridges), bridges), bridges)
        return len(bridges) > 0

    def _write_haplotypes(self, assembly: Assembly, haplotypes: Haplotypes | None) -> None:
        if haplotypes is None:
            remove_haplotypes(self._folder)
        else:
            variants = [
                find_variants(h, self._polisher, self._workers) for h in haplotypes.assemblies
            ]
            write_haplotypes(self._folder, haplotypes, assembly, variants, self._store.names())
            if haplotypes.inheritance:
                write_family(self._folder, haplotypes.inheritance, assembly)

    def _judged(
        self, assembly: Assembly, haplotypes: Haplotypes | None, ends: list[End], final: bool
    ) -> Summary:
        size, depth = evidence.estimate_size_and_depth(
            assembly, self._backbone, self._totals.bases, self._settings.genome_size
        )
        found = evidence.Evidence(
            totals=self._totals,
            genome_size=size,
            depth=depth,
            qv=evidence.estimate_qv(haplotypes.assemblies if haplotypes else [assembly]),
            ploidy=2 if haplotypes else 1,
            block_n50=haplotypes.summary.block_n50 if haplotypes else 0,
            lengths=assembly.lengths,
            circular=sum(contig.circular for contig in assembly.contigs),
            ends=ends,
            emerging=evidence.replicon_is_emerging(assembly, self._polisher, self._backbone),
        )
        error_rate, usual_depth = self._model.error_rate, assembly.depth
        return Summary(
            verdict=self._judge.decide(found, self._last_round.verdict, final),
            round=self._last_round.round + 1,
            read_accuracy=self._backbone.accuracy if error_rate is None else 1 - error_rate,
            depth=depth,
            genome_size=size,
            assembly_length=assembly.length,
            contigs=len(assembly.contigs),
            n50=n50(assembly.lengths),
            estimated_qv=found.qv,
            ploidy=found.ploidy,
            phasing=haplotypes.summary if haplotypes else None,
            warnings=haplotypes.inheritance.warnings
            if haplotypes and haplotypes.inheritance
            else (),
            contig_list=tuple(
                ContigSummary(
                    name=contig.name,
                    length=len(contig.bases),
                    depth=contig.depth,
                    circular=contig.circular,
                    copy_number=contig.depth / usual_depth,
                )
                for contig in assembly.contigs
            ),
        )

    def _with_totals(self, summary: Summary) -> Summary:
        return replace(
            summary,
            reads=self._totals.reads,
            bases=self._totals.bases,
            read_n50=self._totals.n50,
            run_seconds=self._totals.run_seconds,
            stage_seconds=dict(self._seconds),
        )

    def _parts(self) -> dict[str, _Stateful]:
        return {
            "totals": self._totals,
            "store": self._store,
            "backbone": self._backbone,
            "model": self._model,
            "contigs": self._polisher,
            "phasing": self._phaser,
            "verdict": self._judge,
        }

    def _resume(self) -> None:
        if self._checkpoint.exists():
            saved = read_checkpoint(self._checkpoint)
            try:
                for name, part in self._parts().items():
                    part.restore(part_of(saved, name))
                self._last_round = summary_from_json(saved["summary"].tobytes().decode())
                self._reads_at_round = int(saved["reads_at_round"])
            except (KeyError, ValueError) as error:
                raise damaged(self._checkpoint, error) from error
            self._seconds.update(self._last_round.stage_seconds)
            self._stored_bases = self._stored_at_layout = int(self._store.lengths.sum())
        self._store.drop_unsaved()

    @contextmanager
    def _timed(self, stage: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self._seconds[stage] += time.perf_counter() - started
