"""Put the paths through tangles in place of what the layout made of them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from streamasm.contigs.walks import Side
from streamasm.layout.draft import Draft
from streamasm.overlap.backbone import Backbone
from streamasm.overlap.geometry import Overhangs, spans
from streamasm.overlap.identity import is_plausible
from streamasm.overlap.index import SeedIndex
from streamasm.repeats import thresholds as limit
from streamasm.repeats.joints import join
from streamasm.repeats.paths import FLANK, JUNCTION, MOLECULE, Path
from streamasm.sequence import Array, Records, Sequences


class Port(NamedTuple):
    """Where a draft, coming along a path's flank, is left for the path."""

    draft: int
    at: int  # on the draft
    rightward: bool  # whether the draft runs into the repeat from its left
    flank: tuple[int, int]  # the stretch of the draft that matches the flank
    path: int
    side: int  # 0 is the path's start, and 1 its end
    path_at: int


def graft(drafts: list[Draft], tangles: list[list[Path]], backbone: Backbone) -> list[Draft]:
    """Each tangle is given by its paths."""
    paths = [path for tangle in tangles for path in tangle]
    if not paths or not drafts:
        return drafts
    flanks = [(path.bases[: path.core[0]], path.bases[path.core[1] :]) for path in paths]
    targets = Sequences.of([*(p.bases for p in paths), *(f for pair in flanks for f in pair)])
    queries = Sequences.of(draft.bases for draft in drafts)
    chains = SeedIndex.of(targets, backbone.seeding, backbone.workers).search(queries)
    chains = chains.compress(is_plausible(chains, backbone.poor_sharing))
    ports = _ports(chains.compress(chains["target"] >= len(paths)), paths, queries, targets)
    used = _paths_to_use(tangles, ports, drafts)
    if not used:
        return drafts
    ports = [port for port in ports if port.path in used]
    matches = chains.compress(np.isin(chains["target"], used))
    pieces = _path_pieces(paths, used, ports)
    joints: list[tuple[Side, Side]] = []
    for number, draft in enumerate(drafts):
        own = matches[slice(*np.searchsorted(matches["query"], [number, number + 1]))]
        for piece, outside in _remains(draft, [p for p in ports if p.draft == number], own):
            for side, port in outside.items():
                joints.append(((len(pieces), side), (used.index(port.path), port.side)))
            pieces.append(piece)
    return sorted(join(pieces, joints), key=lambda draft: -len(draft.bases))


def _ports(chains: Records, paths: list[Path], drafts: Sequences, targets: Sequences) -> list[Port]:
    """One for each flank that has a single place in the drafts."""
    overhangs, ports = Overhangs(chains, drafts.lengths, targets.lengths), []
    for target in np.unique(chains["target"]).tolist():
        path, side = divmod(target - len(paths), 2)
        rows = np.flatnonzero(chains["target"] == target)
        row = rows[np.argmax(chains["score"][rows])]
        draft, _, reverse, start, end, first, last, *_ = chains[row].tolist()
        shared = np.minimum(chains["target_end"][rows], last)
        shared -= np.maximum(chains["target_start"][rows], first)
        is_alone = np.count_nonzero(shared > last - first - limit.MIN_FLANK) == 1
        rightward = side == reverse
        parts = overhangs.part_left[row] or overhangs.part_right[row]
        is_anchored = end - start >= (limit.SURE_FLANK if parts else limit.MIN_FLANK)
        goes_on = paths[path].ends[side] == FLANK
        if is_alone and is_anchored and goes_on:
            path_at = paths[path].core[1] + first if side else last
            at = end if rightward else start
            ports.append(Port(draft, at, rightward, (start, end), path, side, path_at))
    return sorted(ports)


def _paths_to_use(tangles: list[list[Path]], ports: list[Port], drafts: list[Draft]) -> list[int]:
    """Those that get through their repeat, and with them those that do no worse than a draft."""
    paths = [path for tangle in tangles for path in tangle]
    own: list[list[Port]] = [[] for _ in paths]
    for port in ports:
        own[port.path].append(port)

    def is_through(path: int) -> bool:
        sides = {port.side for port in own[path]}
        return all(s in sides or paths[path].ends[s] in (MOLECULE, JUNCTION) for s in (0, 1))

    used: list[int] = []
    first = 0
    for tangle in tangles:
        numbers = range(first, first := first + len(tangle))
        taken: list[Port] = []
        through = {path for path in numbers if is_through(path)}
        passed = [p for n in numbers if n not in through for p in own[n]]
        rivals = [port for number in numbers for port in own[number]]
        passed = [p for p in passed if _goes_through(p, drafts, paths, rivals, through)]
        for path in sorted(numbers, key=lambda n: (n not in through, -paths[n].depth)):
            # Two paths from one flank are two haplotypes, of which the drafts hold one.
            is_second = any(_share_a_flank(one, other) for one in own[path] for other in taken)
            if through and not is_second and (path in through or not passed):
                used.append(path)
                taken += own[path]
    return sorted(used)


def _share_a_flank(one: Port, other: Port) -> bool:
    same_way = (one.draft, one.rightward) == (other.draft, other.rightward)
    return same_way and max(one.flank[0], other.flank[0]) < min(one.flank[1], other.flank[1])


def _goes_through(
    port: Port, drafts: list[Draft], paths: list[Path], ports: list[Port], whole: set[int]
) -> bool:
    """Whether the draft gets out of the repeat, by a flank that no whole path has a claim to.

    `ports` are those of its tangle. No path may have got to that flank at all.
    """
    draft = drafts[port.draft]
    ahead = [p for p in ports if p.draft == port.draft and p is not port]
    room = len(draft.bases)
    if not draft.circular:
        ahead = [p for p in ahead if (p.at > port.at) == port.rightward]
        room = room - port.at if port.rightward else port.at
    exits = [p for p in ahead if p.rightward != port.rightward]
    if exits:
        return any(p.path not in whole for p in exits)
    return room >= len(paths[port.path].bases) + limit.SURE_FLANK


def _path_pieces(paths: list[Path], used: list[int], ports: list[Port]) -> list[Draft]:
    cuts = {(port.path, port.side): port.path_at for port in ports}
    pieces = []
    for number in used:
        path = paths[number]
        start, end = cuts.get((number, 0), 0), cuts.get((number, 1), len(path.bases))
        core = path.core[0] - start, path.core[1] - start
        pieces.append(
            Draft(
                path.bases[start:end],
                path.circular,
                depth=path.depth,
                resolved=(core,),
                is_new=path.is_new,
            )
        )
    return pieces


def _remains(
    draft: Draft, ports: list[Port], matches: Array
) -> Iterator[tuple[Draft, dict[int, Port]]]:
    """The stretches between a draft's ports that the paths do not replace, and where they go on."""
    length = len(draft.bases)
    if not ports:
        if not _is_covered(0, length, length, matches):
            yield draft, {}
        return
    bounds: list[Port | None] = [*ports, ports[0]] if draft.circular else [None, *ports, None]
    for rank, (before, after) in enumerate(pairwise(bounds), 1):
        start, end = before.at if before else 0, after.at if after else length
        end += length * (draft.circular and rank == len(ports))
        outside = {0: before} if before and not before.rightward else {}
        outside |= {1: after} if after and after.rightward else {}
        is_left = end - start > limit.MAX_UNCOVERED and not _is_covered(start, end, length, matches)
        if outside or is_left:
            bases = np.concatenate([draft.bases[start:end], draft.bases[: max(end - length, 0)]])
            yield replace(draft, bases=bases, circular=False), outside


def _is_covered(start: int, end: int, length: int, matches: Array) -> bool:
    """Whether the paths hold all of this stretch, which may pass the origin of a circle."""
    starts = np.concatenate([matches["query_start"], matches["query_start"] + length])
    ends = (starts + np.tile(spans(matches), 2)).clip(start, end)
    order = np.argsort(starts)
    reached = np.maximum.accumulate(np.append(start, ends[order]))
    gaps = np.append(starts[order].clip(start, end), end) - reached
    return bool(gaps.max() <= limit.MAX_UNCOVERED and 2 * gaps.clip(0).sum() <= end - start)
