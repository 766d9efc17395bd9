"""The assembly graph as GFA, with each open repeat as a segment of its own."""

from collections import Counter
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

from streamasm.output.atomic import replacing
from streamasm.sequence import Bases, letters, letters_in_blocks
from streamasm.structure.assembly import Assembly
from streamasm.structure.ends import End, links_of

# Ends share a segment if they have its first word this long, this near the same place.
_WORD = 32
_SLACK = 100
_WORDS_TRIED = 16

# A segment's name, and whether it is reversed.
_Step = tuple[str, bool]


class _Repeat(NamedTuple):
    """What several contigs end in, as it runs towards their ends."""

    name: str
    bases: Bases
    lengths: dict[End, int]  # what it takes of each


def write_gfa(path: Path, assembly: Assembly, ends: list[End]) -> None:
    repeats = _open_repeats(ends)
    at = {(e.contig.name, e.flipped): (r, n) for r in repeats for e, n in r.lengths.items()}
    walks: dict[str, list[_Step]] = {}
    links: dict[tuple[_Step, _Step], int] = {}

    def link(source: _Step, sink: _Step, overlap: int) -> None:
        if (_turned(sink), _turned(source)) not in links:
            links.setdefault((source, sink), overlap)

    with replacing(path) as file:

        def write_segment(name: str, bases: Bases, depth: float, more: str = "") -> None:
            tags = f"\tLN:i:{len(bases)}\tdp:f:{depth:.1f}{more}\n"
            file.writelines(
                chain([f"S\t{name}\t".encode()], letters_in_blocks(bases), [tags.encode()])
            )

        file.write(b"H\tVN:Z:1.0\n")
        for contig in assembly.contigs:
            (first, start), (last, rest) = (
                at.get((contig.name, f), (None, 0)) for f in (True, False)
            )
            own = (f"{contig.name}_own" if first or last else contig.name), False
            write_segment(own[0], contig.bases[start : len(contig.bases) - rest], contig.depth)
            walk = [*([(first.name, True)] if first else []), own]
            walks[contig.name] = walk + ([(last.name, False)] if last else [])
            for source, sink in pairwise(walks[contig.name] + [own] * contig.circular):
                link(source, sink, 0)
        for name, bases, lengths in repeats:
            depth = sum(end.contig.depth for end in lengths)
            write_segment(name, bases, depth, f"\tCN:i:{len(lengths)}")
        for each in links_of(ends):
            before, after = walks[each.source], walks[each.sink]
            link(
                _turned(before[0]) if each.source_reversed else before[-1],
                _turned(after[-1]) if each.sink_reversed else after[0],
                each.overlap,
            )
        for (one, other), overlap in links.items():
            file.write("\t".join(["L", *_signed(one), *_signed(other), f"{overlap}M\n"]).encode())
        for name, walk in walks.items():
            if len(walk) > 1:
                steps = ",".join("".join(_signed(step)) for step in walk)
                file.write(f"P\t{name}\t{steps}\t*\n".encode())


def _open_repeats(ends: list[End]) -> list[_Repeat]:
    """A repeat for each group of contig ends that stop at the same place in one."""
    repeats: list[_Repeat] = []
    left = {end: len(end.contig.bases) for end in ends if end.kind == "repeat"}
    room = {end.contig.name: length for end, length in left.items()}
    rank = {end: i for i, end in enumerate(left)}
    for end in rank:
        group = sorted({end, *end.twins} & left.keys(), key=rank.__getitem__)
        if end not in left or len(group) < 2:
            continue
        lengths = _shared_lengths(group)
        needed = Counter[str]()
        for member, length in lengths.items():
            needed[member.contig.name] += length
        longest = max((n for member in lengths for n in member.overlaps.values()), default=0)
        fits = all(length < room[name] for name, length in needed.items())
        if lengths and fits and longest <= min(lengths.values()):
            bases = end.tail(lengths[end])
            repeats.append(_Repeat(f"repeat_{len(repeats) + 1}", bases, lengths))
            room |= {name: room[name] - length for name, length in needed.items()}
            for member in group:
                del left[member]
    return repeats


def _shared_lengths(group: list[End]) -> dict[End, int]:
    """For each end, the bases from the same word on; nothing if they do not stop together."""
    reach = min(end.reach for end in group)
    for length in range(reach, _WORD, -_WORD)[:_WORDS_TRIED]:
        word = letters(group[0].tail(length)[:_WORD])
        tails = [letters(end.tail(length + _SLACK)) for end in group]
        places = [tail.find(word, 0, 2 * _SLACK + _WORD) for tail in tails]
        if min(places) >= 0:
            return {end: len(t) - at for end, t, at in zip(group, tails, places, strict=True)}
    return {}


def _turned(step: _Step) -> _Step:
    return step[0], not step[1]


def _signed(step: _Step) -> tuple[str, str]:
    return step[0], "+-"[step[1]]
