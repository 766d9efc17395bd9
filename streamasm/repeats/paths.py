"""Assemble a tangle's reads anew, with its copies kept apart, into a path through each copy."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from streamasm.consensus.error_model import ErrorModel
from streamasm.consensus.polisher import Polisher
from streamasm.contigs.plans import Plan
from streamasm.layout import lay_out_copies
from streamasm.layout.draft import Draft
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.overlap.geometry import spans
from streamasm.overlap.thresholds import ASSUMED_ACCURACY
from streamasm.repeats import thresholds as limit
from streamasm.repeats.copy_backbone import CopyBackbone
from streamasm.repeats.junctions import Junctions
from streamasm.repeats.markers import Markers
from streamasm.repeats.passages import cut_unspanned
from streamasm.repeats.tangles import Tangle, repeats_among
from streamasm.repeats.threads import Threads
from streamasm.sequence import Array, Bases, Sequences

# Why a path ends: in a flank, with its molecule, at a junction, or loose in the repeat.
FLANK, MOLECULE, JUNCTION, LOOSE = range(4)


class Path(NamedTuple):
    """A stretch of the genome that runs through a repeat, or into it. Its core is polished."""

    bases: Bases
    circular: bool
    depth: float
    core: tuple[int, int]  # from the first base in the repeat to the last; the rest is flank
    ends: tuple[int, int]
    is_new: bool = True

    @property
    def is_through(self) -> bool:
        return self.circular or self.ends == (FLANK, FLANK)


def assemble_paths(
    tangle: Tangle, mapped: MappedContigs, model: ErrorModel, earlier: Sequence[Path] = ()
) -> list[Path]:
    """Assemble a tangle's reads into one path through each copy.

    A layout can miss a path that an `earlier` one found. Then those get a second try.
    """
    reads = mapped.store.fetch(tangle.reads)
    accuracy = mapped.backbone.census.accuracy() or ASSUMED_ACCURACY
    markers = Markers.of(reads, 1 - accuracy, mapped.workers)
    threads = Threads(reads, markers, mapped.backbone)
    found = _find_paths(tangle, _lay_out(tangle, reads, threads, mapped), mapped)
    if _count_through(found) < sum(path.is_through for path in earlier):
        again = _from_earlier(tangle, reads, threads, mapped, earlier)
        found = max(found, again, key=_count_through)
    return [_polished(path, own, mapped, model) for path, own in found]


def _from_earlier(
    tangle: Tangle,
    reads: Sequences,
    threads: Threads,
    mapped: MappedContigs,
    earlier: Sequence[Path],
) -> list[tuple[Path, Array]]:
    """The earlier paths that the reads still back, and what the other reads make.

    They were found with fewer reads, and may have two copies swapped. So there are none if two
    paths then leave by one flank, and no circle that passes the repeat twice is tried.
    """

    def has_repeat(parts: list[Bases], length: int) -> bool:
        return bool(repeats_among(Sequences.of(parts), mapped.backbone, length))

    known = [path for path in earlier if path.is_through]
    known = [p for p in known if not (p.circular and has_repeat([p.bases], tangle.shortest // 2))]
    threads = threads.through([Draft(p.bases, p.circular, depth=p.depth) for p in known])
    sound = [threads.drafts[i] for i, p in enumerate(known) if threads.is_tiled(i, *p.core)]
    if not sound:
        return []
    found = _find_paths(tangle, _lay_out(tangle, reads, threads.through(sound), mapped), mapped)
    lines = [path for path, _ in found if path.is_through and not path.circular]
    flanks = [flank for p in lines for flank in (p.bases[: p.core[0]], p.bases[p.core[1] :])]
    return [] if has_repeat(flanks, limit.SURE_FLANK) else found


def _count_through(found: list[tuple[Path, Array]]) -> int:
    return sum(path.is_through for path, _ in found)


def _find_paths(
    tangle: Tangle, threads: Threads, mapped: MappedContigs
) -> list[tuple[Path, Array]]:
    """The unpolished paths that the unitigs make, each with its own reads."""
    if threads.has_a_unit(tangle.shortest):
        return []
    threads = threads.through(threads.distinct(cut_unspanned(threads, tangle.shortest)))
    junctions = _junctions(threads, tangle)
    steps = Junctions.with_twins_level, Junctions.with_middles_handed_out
    for step in *steps, *steps, Junctions.with_sure_joins:
        if not threads.has(drafts := step(junctions)):
            threads = threads.through(threads.distinct(drafts))
            junctions = _junctions(threads, tangle)
    if threads.has_a_unit(tangle.shortest):
        return []
    drafts, at_junctions = junctions.trimmed()
    threads = threads.through(drafts)
    is_alone = len(threads.drafts) == 1 and not at_junctions
    if is_alone and not repeats_among(threads.lines, mapped.backbone, tangle.shortest // 2):
        return []  # a chimera raised the alarm, and there are no copies
    paths = []
    for unitig, path in _outlines(threads, tangle, thinnest=0).items():
        start, end = (JUNCTION if (unitig, s) in at_junctions else path.ends[s] for s in (0, 1))
        own = tangle.reads[np.unique(threads.own(unitig)["query"])]
        paths.append((path._replace(ends=(start, end)), own))
    return paths


def _lay_out(tangle: Tangle, reads: Sequences, threads: Threads, mapped: MappedContigs) -> Threads:
    """Lay out those of a tangle's reads that fit none of the unitigs, with its copies kept apart.

    A copy's flank looks like a tip or a bubble, so the reads that are left get another turn.
    """
    left = threads.misfits() if threads.drafts else np.arange(len(reads))
    for _ in range(limit.LAYOUTS):
        backbone, known = CopyBackbone(mapped, threads.markers), threads.drafts
        backbone.add(tangle.reads[left], reads.take(left))
        threads = threads.through(threads.distinct(known + lay_out_copies(backbone)))
        threads = threads.through([threads.drafts[unitig] for unitig in _outlines(threads, tangle)])
        earlier, left = left, threads.misfits()
        if not limit.MIN_PATH_DEPTH <= len(left) < len(earlier):
            break
    return threads


def _outlines(
    threads: Threads, tangle: Tangle, thinnest: float = limit.MIN_PATH_DEPTH
) -> dict[int, Path]:
    """The unitigs that touch the repeat and have reads of their own, as unpolished paths."""
    cores = threads.matcher.index.search(tangle.cores)
    cores = cores.compress(spans(cores) >= limit.CORE_MATCH_SHARE * tangle.shortest)
    paths = {}
    for unitig in np.unique(cores["target"]).tolist():
        draft, own = threads.drafts[unitig], cores.compress(cores["target"] == unitig)
        length = len(draft.bases)
        start, end = int(own["target_start"].min()), int(own["target_end"].max())
        core = (0, length) if draft.circular else (start, end)
        depth = threads.depth(unitig, *core)
        if depth >= thinnest:
            is_flanked = np.array([core[0], length - core[1]]) >= limit.MIN_FLANK
            kinds = np.where(is_flanked, FLANK, LOOSE)
            kinds[_reads_stop(threads, unitig, depth) | draft.circular] = MOLECULE
            paths[unitig] = Path(draft.bases, draft.circular, depth, core, tuple(kinds.tolist()))
    return paths


def _junctions(threads: Threads, tangle: Tangle) -> Junctions:
    outlines = _outlines(threads, tangle, thinnest=0)
    loose = [
        (u, side) for u, path in outlines.items() for side in (0, 1) if path.ends[side] == LOOSE
    ]
    return Junctions(threads, loose)


def _reads_stop(threads: Threads, unitig: int, depth: float) -> Array:
    """Whether its reads stop at a unitig's start, and at its end, as they do at a molecule's."""
    on_read, on_unitig = threads.beyond(threads.own(unitig))
    there, stop = on_unitig <= limit.END_WINDOW, on_read <= limit.END_WINDOW
    stopping, running_on = (there & stop).sum(axis=1), (there & ~stop).sum(axis=1)
    # Some reads stop in any window, the more so the shorter they are.
    further_in = ~there & (on_unitig <= (1 + limit.CHANCE_WINDOWS) * limit.END_WINDOW)
    by_chance = (further_in & stop).sum(axis=1) / limit.CHANCE_WINDOWS
    needed = max(limit.MIN_END_READS, limit.END_DEPTH_SHARE * depth) + limit.END_RATIO * by_chance
    return np.asarray((stopping >= needed) & (stopping > limit.END_RATIO * running_on))


def _polished(path: Path, reads: Array, mapped: MappedContigs, model: ErrorModel) -> Path:
    """From its own reads alone: a raw draft has more errors than its copies have differences."""
    start, end = path.core
    alone = MappedContigs(mapped.store, mapped.backbone, mapped.workers)
    alone.depth_cap = limit.POLISHING_DEPTH
    alone.rebuild([Plan([path.bases[start:end]], path.circular)])
    alone.use_reads(reads)
    polisher = Polisher(alone, model)
    polisher.teaches = False  # tangles are assembled side by side, and are poor examples
    polisher.polish(final=False)
    bases = np.concatenate([path.bases[:start], alone.contigs[0], path.bases[end:]])
    return path._replace(bases=bases, core=(start, start + len(alone.contigs[0])))
