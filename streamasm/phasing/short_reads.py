"""One person's accurate short reads. They are not assembled: their k-mers tell alleles apart."""

from dataclasses import replace

from streamasm.arrays import Saved, nest, part_of
from streamasm.overlap.kmer_counts import KmerCounts
from streamasm.overlap.seed_kernels import HASH_RANGE
from streamasm.overlap.seeding import Seeding
from streamasm.phasing import thresholds as limit
from streamasm.phasing.read_pairs import ReadPairs
from streamasm.reads.batch import ReadBatch
from streamasm.reads.totals import ReadTotals

_TELLING_BASES = 16  # of a read, to tell it from a mate of the same name and length


class ShortReads:
    def __init__(self, pairs: ReadPairs | None = None) -> None:
        self._pairs = pairs
        self.totals = ReadTotals()
        cutoff = int(limit.SHORT_READ_SAMPLING * HASH_RANGE)
        self.kmers = KmerCounts(Seeding(limit.SHORT_READ_K, cutoff))

    def add(self, batch: ReadBatch) -> ReadBatch:
        """Return the reads that were new."""
        data, starts = batch.sequences.data.tobytes(), batch.sequences.offsets[:-1].tolist()
        names = [
            f"{name} {data[start : start + _TELLING_BASES].hex()}"
            for name, start in zip(batch.names, starts, strict=True)
        ]
        fresh = self.totals.admit(replace(batch, names=names))
        self.kmers.add(fresh.sequences)
        if self._pairs is not None:
            self._pairs.add(replace(fresh, names=[name.rpartition(" ")[0] for name in fresh.names]))
        return fresh

    @property
    def memory_bytes(self) -> int:
        return self.totals.memory_bytes + self.kmers.memory_bytes

    def save(self) -> Saved:
        return nest(totals=self.totals.save(), kmers=self.kmers.save())

    def restore(self, saved: Saved) -> None:
        self.totals.restore(part_of(saved, "totals"))
        self.kmers.restore(part_of(saved, "kmers"))
