"""Plan a haplotype's contigs through its departures.

Two arms that meet are a long insertion or deletion, or a translocation. One that meets none near
the end of a contig is that haplotype's own end of the chromosome.
"""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from streamasm.contigs.contigs import Contigs
from streamasm.contigs.plans import Kept, Part, Plan, turned
from streamasm.contigs.walks import Side, walks
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.mapping.thresholds import MAX_UNMAPPED
from streamasm.overlap.geometry import Overhangs, spans
from streamasm.overlap.identity import least_sharing, sharing_of
from streamasm.overlap.index import SeedIndex
from streamasm.overlap.thresholds import HIDING_LIKENESS
from streamasm.phasing.detours import thresholds as limit
from streamasm.phasing.detours.departures import Departure, find_departures
from streamasm.sequence import Sequences
from streamasm.tally import tally


class _Gap(NamedTuple):
    """A stretch of a contig that the haplotype does not go through.

    None is the contig's end. So a gap that has a circle's origin in it counts as two.
    """

    leaving: Departure | None
    returning: Departure | None


class _Meeting(NamedTuple):
    """How much of each arm to take. Below 0, so much of the contig before it goes too."""

    one: Departure
    other: Departure
    taken: tuple[int, int]


def take_detours(mapped: MappedContigs) -> list[Departure]:
    """Rebuild the contigs along their reads. Returns where those still leave from inside one."""
    departures = find_departures(mapped)
    for _ in range(limit.STEPS):
        gaps = _gaps(_on_the_way(departures, mapped.contigs), mapped.contigs)
        gaps = [gap for gap in gaps if not _is_duplication(gap, mapped)]
        meetings = _meetings(gaps, mapped)
        taken = {d: bases for m in meetings for d, bases in zip(m[:2], m.taken, strict=True)}
        gaps = [gap for gap in gaps if taken.keys() & gap or _is_own_end(gap, mapped)]
        if not tally("detours taken", len(gaps)):
            break
        mapped.rebuild(_plans(mapped.contigs, gaps, meetings, taken))
        departures = find_departures(mapped)
    return [each for each in departures if _ahead(each, mapped.contigs) > MAX_UNMAPPED]


def _ahead(departure: Departure, contigs: Contigs) -> int:
    """The bases of its contig that lie beyond a departure."""
    return len(contigs[departure.contig]) - departure.at if departure.side else departure.at


def _on_the_way(departures: list[Departure], contigs: Contigs) -> list[Departure]:
    """Leave out those that lie where the haplotype never comes, since it has left before.

    There reads of other loci have the say. It may come back, unless its molecule has ended.
    """

    def bypasses(first: Departure, second: Departure) -> bool:
        along = (second.at - first.at) * (2 * first.side - 1)
        if not 0 < along <= _ahead(first, contigs) <= limit.MAX_BYPASSED:
            return False
        (low, high), slack = sorted((first.at, second.at)), limit.LEAVING_WINDOW
        ways_back = (d for d in own[first.contig] if d.side != first.side)
        is_back = any(low - slack <= d.at <= high + slack for d in ways_back)
        has_ended = first.is_tip and len(contigs[first.contig]) > 2 * _ahead(first, contigs)
        return has_ended or (first.side == second.side and not is_back)

    own = defaultdict(list)
    for departure in departures:
        own[departure.contig].append(departure)
    ending = [d for d in departures if not contigs.circular[d.contig]]
    bypassed = {other for d in ending for other in own[d.contig] if bypasses(d, other)}
    return [departure for departure in departures if departure not in bypassed]


def _gaps(departures: list[Departure], contigs: Contigs) -> list[_Gap]:
    """In order along each contig. A departure that faces neither another nor an end has none."""
    gaps = []
    for contig in sorted({departure.contig for departure in departures}):
        own = [departure for departure in departures if departure.contig == contig]
        # Two that face each other may have passed each other by what both sides of a break have.
        own.sort(key=lambda departure: departure.at - departure.side * limit.LEAVING_WINDOW)
        row: list[Departure | None] = [None, *own, None]
        for left, right in pairwise(row):
            bypassed = (right.at if right else len(contigs[contig])) - (left.at if left else 0)
            face = (not left or left.side) and not (right and right.side)
            if face and bypassed <= limit.MAX_BYPASSED:
                gaps.append(_Gap(left, right))
    return gaps


def _is_duplication(gap: _Gap, mapped: MappedContigs) -> bool:
    """Whether an arm that would replace the end of its line only goes back into that line."""
    departure, *others = filter(None, gap)
    contigs, arm = mapped.contigs, departure.arm
    if others or contigs.circular[departure.contig]:
        return False
    if _ahead(departure, contigs) <= (len(arm) if departure.is_tip else MAX_UNMAPPED):
        return False
    rows = mapped.mapper()(Sequences.of([arm]))
    rows = rows[(rows["contig"] == departure.contig) & (rows["reverse"] != departure.side)]
    behind = departure.at - rows["start"] if departure.side else rows["end"] - departure.at
    return bool(2 * (rows["read_end"] - rows["read_start"])[behind > 0].sum() > len(arm))


def _is_own_end(gap: _Gap, mapped: MappedContigs) -> bool:
    """Whether the arm replaces a line's end, or takes it further.

    Unless it ends the molecule, it may not just lead into what some contig has already.
    """
    departure, *others = filter(None, gap)
    if others or mapped.contigs.circular[departure.contig]:
        return False
    if _ahead(departure, mapped.contigs) > MAX_UNMAPPED:
        return True
    if len(departure.arm) <= MAX_UNMAPPED:
        return False
    known = mapped.mapper()(Sequences.of([departure.arm]))
    return departure.is_tip or 2 * (known["read_end"] - known["read_start"]).sum() < len(
        departure.arm
    )


def _meetings(gaps: list[_Gap], mapped: MappedContigs) -> list[_Meeting]:
    """The pairs of departures whose arms run into each other, and into no other."""
    contigs, backbone = mapped.contigs, mapped.backbone
    ports = [departure for gap in gaps for departure in gap if departure]
    if len(ports) < 2:
        return []
    behind = (len(contigs[port.contig]) - _ahead(port, contigs) for port in ports)
    flanks = [min(bases, limit.TARGET_FLANK) for bases in behind]
    arms = Sequences.of(port.arm for port in ports)
    targets = Sequences.of(
        np.concatenate([port.behind(0, flank).bases(contigs), port.arm])
        for port, flank in zip(ports, flanks, strict=True)
    )
    chains = SeedIndex.of(targets, backbone.seeding, mapped.workers).search(arms)
    meets = Overhangs(chains, arms.lengths, targets.lengths).end_to_end & (chains["reverse"] == 1)
    meets &= sharing_of(chains) >= least_sharing(backbone.poor_sharing, HIDING_LIKENESS)
    chains = chains.compress(meets & (spans(chains) >= limit.MIN_MEETING))
    pairs = list(zip(chains["query"].tolist(), chains["target"].tolist(), strict=True))
    uses = Counter(port for pair in pairs for port in pair)
    meetings = []
    for (one, other), chain in zip(pairs, chains, strict=True):
        is_alone = one < other and (other, one) in pairs and uses[one] == uses[other] == 2
        # Across a gap the two belong together. Else reads must have come all the way.
        has_entered = chain["target_start"] <= flanks[other] - limit.MIN_ENTRY
        round_origin = {(None, ports[one]), (ports[other], None)} <= set(gaps)
        round_origin &= ports[one].contig == ports[other].contig
        round_origin &= bool(contigs.circular[ports[one].contig])
        if is_alone and (has_entered or round_origin or (ports[one], ports[other]) in gaps):
            taken = int(chain["query_start"]), int(chain["target_end"]) - flanks[other]
            meetings.append(_Meeting(ports[one], ports[other], taken))
    return meetings


def _plans(
    contigs: Contigs, gaps: list[_Gap], meetings: list[_Meeting], taken: dict[Departure, int]
) -> list[Plan]:
    pieces: list[list[Part]] = []
    sides: dict[Departure, Side] = {}
    joints: list[tuple[Side, Side]] = []
    for contig in range(len(contigs)):
        own = [gap for gap in gaps if next(filter(None, gap)).contig == contig]
        opening, first = [None, *(gap.returning for gap in own)], len(pieces)
        closing = [*(gap.leaving for gap in own), None]
        for rank, ends in enumerate(zip(opening, closing, strict=True)):
            if (rank and not ends[0]) or (rank < len(own) and not ends[1]):
                continue  # an end of the contig that an arm replaces
            sides |= {port: (len(pieces), side) for side, port in enumerate(ends) if port}
            pieces.append(_piece(contigs, contig, ends, taken))
        if contigs.circular[contig] and all(None not in gap for gap in own):
            joints.append(((len(pieces) - 1, 1), (first, 0)))
    joints += [(sides[one], sides[other]) for one, other, _ in meetings]
    plans = (Plan(walk.parts(pieces), walk.circular) for walk in walks(len(pieces), joints))
    return [plan for plan in plans if plan.parts]


def _piece(
    contigs: Contigs,
    contig: int,
    ends: tuple[Departure | None, Departure | None],
    taken: dict[Departure, int],
) -> list[Part]:
    """A stretch of a contig between two gaps, with its arms."""
    bounds, arms = [0, len(contigs[contig])], list[list[Part]]([[], []])
    for side, port in enumerate(ends):
        if port:
            bases = taken.get(port, len(port.arm))
            bounds[side] = port.at + min(bases, 0) * (2 * side - 1)
            arms[side] = [port.arm[:bases]] if bases > 0 else []
    kept = [Kept(contig, bounds[0], bounds[1])] if bounds[0] < bounds[1] else []
    return [*turned(arms[0]), *kept, *arms[1]]
