"""Keep each tangle's paths from round to round, and assemble it again as its reads grow."""

from typing import NamedTuple

import numpy as np

from streamasm.arrays import Saved, weighted_median
from streamasm.consensus.error_model import ErrorModel
from streamasm.layout.draft import Draft
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.mapping.mappings import best_mappings
from streamasm.repeats import thresholds as limit
from streamasm.repeats.graft import graft
from streamasm.repeats.paths import FLANK, MOLECULE, Path, assemble_paths
from streamasm.repeats.tangles import (
    Tangle,
    find_tangles,
    is_tandem_array,
    repeats_among,
    repeats_at_ends,
    repeats_in_reads,
    seldom_spanned,
)
from streamasm.sequence import Array, Sequences, offsets_of
from streamasm.structure.follow import follow_layout

_PATH = np.dtype(
    [
        ("tangle", np.int32),
        ("circular", np.bool_),
        ("depth", np.float64),
        ("core", np.int64, 2),
        ("ends", np.int8, 2),
    ]
)


class _Assembled(NamedTuple):
    reads: Array
    paths: list[Path]

    @property
    def is_settled(self) -> bool:
        """Whether more reads are unlikely to change it: no path is thin or stops in the repeat."""
        deep = min((path.depth for path in self.paths), default=0) >= limit.SETTLED_DEPTH
        return deep and all(set(path.ends) <= {FLANK, MOLECULE} for path in self.paths)


def _are_deep(drafts: list[Draft]) -> bool:
    depths, lengths = np.reshape([(d.depth, len(d.bases)) for d in drafts], (-1, 2)).T
    return weighted_median(depths, lengths) >= limit.MIN_GENOME_DEPTH


class Resolver:
    def __init__(self, mapped: MappedContigs, model: ErrorModel) -> None:
        self._mapped, self._model = mapped, model
        self._tangles: list[_Assembled] = []
        self._reads_at_search = 0

    def is_outdated(self, diploid: bool) -> bool:
        """Whether it has taken for copies of a repeat what may be a diploid's haplotypes."""
        return diploid and any(tangle.paths for tangle in self._tangles)

    def resolve(self, drafts: list[Draft], final: bool, diploid: bool) -> list[Draft]:
        """The drafts, with a path through each copy wherever the copies can be told apart."""
        mapped, reads = self._mapped, len(self._mapped.reads)
        if diploid or mapped.store.people.any():  # haplotypes would pass for copies
            self._tangles, self._reads_at_search = [], 0
        elif _are_deep(drafts) and reads > self._reads_at_search * (
            1 if final else limit.SEARCH_GROWTH
        ):
            self._assemble(self._find(drafts), final)
            self._reads_at_search = reads
        return self._grafted(drafts)

    def settle(self) -> None:
        """Once the contigs hold the new paths, let each of those tangles' reads find its copy."""
        new = [t.reads for t in self._tangles if len(t.paths) > 1 and t.paths[0].is_new]
        if new:
            reads = self._mapped.reads.copy()
            self._mapped.use_reads(reads[~np.isin(reads, np.concatenate(new))])
            self._mapped.use_reads(reads)
        for tangle in self._tangles:
            tangle.paths[:] = [path._replace(is_new=False) for path in tangle.paths]

    def _find(self, drafts: list[Draft]) -> list[Tangle]:
        mapped = self._mapped
        shortest = seldom_spanned(mapped.store.lengths[mapped.reads])
        error_rate = self._model.error_rate or 1 - (mapped.backbone.census.accuracy() or 1)
        if shortest < limit.MIN_TANGLE or error_rate > limit.MAX_ERROR_RATE:
            return []
        repeats = repeats_in_reads(mapped.backbone, shortest)
        if repeats and len(mapped.reads) > limit.OUTGROWN * self._reads_at_search:
            follow_layout(mapped, self._grafted(drafts))  # reads are found by their mappings
        if len(mapped.contigs):
            repeats += repeats_at_ends(mapped, shortest)
        # Once a tangle is resolved, there may be no other sign of it.
        cores = [p.bases[slice(*p.core)] for tangle in self._tangles for p in tangle.paths]
        repeats += repeats_among(Sequences.of(cores), mapped.backbone, shortest)
        repeats = [bases for bases in repeats if not is_tandem_array(bases, shortest)]
        return find_tangles(repeats, mapped, shortest) if repeats and len(mapped.contigs) else []

    def resolved_contigs(self) -> list[int]:
        """The contigs that hold a path."""
        paths = Sequences.of(path.bases for tangle in self._tangles for path in tangle.paths)
        if not len(paths):
            return []
        return list(np.unique(best_mappings(self._mapped.index, paths)["contig"]).tolist())

    def _grafted(self, drafts: list[Draft]) -> list[Draft]:
        tangles = [tangle.paths for tangle in self._tangles]
        return graft(drafts, tangles, self._mapped.backbone)

    def _assemble(self, tangles: list[Tangle], final: bool) -> None:
        lengths, earlier = self._mapped.store.lengths, self._tangles
        owners = np.full(len(lengths), len(earlier))
        for number, each in enumerate(earlier):
            owners[each.reads] = number

        def assembled(tangle: Tangle) -> _Assembled:
            bases = lengths[tangle.reads]
            known = np.bincount(owners[tangle.reads], bases, len(earlier) + 1)[:-1]
            if len(known):
                before, growth = earlier[np.argmax(known)], bases.sum() / max(known.max(), 1)
                is_same = known.max() >= limit.SAME_TANGLE_SHARE * lengths[before.reads].sum()
                open_growth = limit.FINAL_GROWTH if final else limit.OPEN_GROWTH
                due = limit.SETTLED_GROWTH if before.is_settled else open_growth
                if is_same and growth < due:
                    return before
            paths = [path for number in np.flatnonzero(known) for path in earlier[number].paths]
            paths = assemble_paths(tangle, self._mapped, self._model, paths)
            return _Assembled(tangle.reads, paths)

        self._tangles = self._mapped.workers.map(assembled, tangles)

    def save(self) -> Saved:
        paths = [(i, path) for i, tangle in enumerate(self._tangles) for path in tangle.paths]
        bases = Sequences.of(path.bases for _, path in paths)
        return {
            "paths": np.array([(i, *path[1:5]) for i, path in paths], _PATH),
            "bases": bases.data,
            "offsets": bases.offsets,
            "reads": np.concatenate([np.zeros(0, np.int32), *(t.reads for t in self._tangles)]),
            "read_offsets": offsets_of(len(tangle.reads) for tangle in self._tangles),
            "reads_at_search": np.array(self._reads_at_search),
        }

    def restore(self, saved: Saved) -> None:
        self._tangles, self._reads_at_search = [], int(saved.get("reads_at_search", 0))
        if "paths" in saved:
            reads = np.split(saved["reads"], saved["read_offsets"][1:])[:-1]
            self._tangles = [_Assembled(own, []) for own in reads]
            bases = Sequences(saved["bases"], saved["offsets"])
            for i, (tangle, circular, depth, core, ends) in enumerate(saved["paths"].tolist()):
                path = Path(
                    bases[i], circular, depth, tuple(core.tolist()), tuple(ends.tolist()), False
                )
                self._tangles[tangle].paths.append(path)
