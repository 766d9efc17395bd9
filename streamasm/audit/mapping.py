"""Map reads to contigs with mappy, and give the stretches that each follows without a jump."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise, product
from typing import Any, NamedTuple

import numpy as np

from streamasm.audit import thresholds as limit
from streamasm.audit.arrays import holds_array, shift_in
from streamasm.sequence import Array, Bases, Integers, Records, encode, letters, letters_in_blocks

# On a circle `start` lies within the contig, and `end` may lie any number of turns further.
# `left_at_start` and `left_at_end` say that the read goes on there, but not along the contig.
SEGMENT = np.dtype(
    [(name, np.int64) for name in ("read", "contig", "start", "end", "read_start", "read_end")]
    + [("left_at_start", np.bool_), ("left_at_end", np.bool_)]
)
_INSERTION, _DELETION = 1, 2  # in a CIGAR


class Molecule(NamedTuple):
    """What the assembly claims: a contig, and whether it is a circle."""

    name: str
    bases: Bases
    circular: bool


class _Hit(NamedTuple):
    contig: int
    strand: int
    read_start: int
    read_end: int
    entry: int  # on the contig, at the read's `read_start`
    exit: int


def index_of(sequences: Iterable[Array], preset: str = "map-ont") -> Any:
    """A mappy index whose sequences are named by their numbers."""
    import mappy

    sequences = list(sequences)
    is_large = sum(map(len, sequences)) >= limit.LARGE_INDEX
    k, window = limit.LARGE_INDEX_SEEDS if is_large else limit.SEEDS
    # Only from a file does mappy take several sequences, and pass over the commonest seeds.
    with tempfile.NamedTemporaryFile(prefix="streamasm-audit-", suffix=".fasta") as file:
        for number, bases in enumerate(sequences):
            file.writelines(chain([b">%d\n" % number], letters_in_blocks(bases), [b"\n"]))
        file.flush()
        return mappy.Aligner(file.name, preset=preset, k=k, w=window, n_threads=1)


class Mapper:
    def __init__(self, contigs: Sequence[Molecule]) -> None:
        self._index = index_of(contig.bases for contig in contigs)
        self._contigs = contigs
        self._turns = [len(contig.bases) * contig.circular for contig in contigs]

    def segments(self, numbers: Integers, reads: Iterable[Array], whole: bool = False) -> Records:
        """Unless `whole`, a read is taken to follow a contig between probes that are in line."""
        import mappy

        buffer, rows = mappy.ThreadBuffer(), []
        for number, read in zip(numbers.tolist(), reads, strict=True):
            text = letters(read)
            is_short = len(text) < limit.RETRY_FACTOR * limit.PROBE
            is_aligned = is_short or (whole and not holds_array(read))
            find = self._aligned if is_aligned else self._probed
            for hit in self._stitched(find(text, buffer)):
                start, end = sorted((hit.entry, hit.exit))
                shift = start - start % turn if (turn := self._turns[hit.contig]) else 0
                left = hit.read_start >= limit.MIN_JUMP, len(text) - hit.read_end >= limit.MIN_JUMP
                place = hit.contig, start - shift, end - shift
                rows.append((number, *place, hit.read_start, hit.read_end, *left[:: hit.strand]))
        return np.array(rows, SEGMENT)

    def _probed(self, text: bytes, buffer: Any) -> list[_Hit]:
        """Follow the read from its start, then from its end, and align only what lies between."""
        head = self._followed(text, buffer, forwards=True)
        if head and len(text) - head.read_end < limit.PROBE:
            return [head]
        tail = self._followed(text, buffer, forwards=False)
        if tail and tail.read_start < limit.PROBE:
            return [tail]
        if holds_array(encode(text.decode())):
            return self._through_array(text, buffer)
        start = max(head.read_end - limit.PROBE, 0) if head else 0
        end = tail.read_start + limit.PROBE if tail else len(text)
        between = self._aligned(text[start:end], buffer, start) if start < end else []
        return [hit for hit in (head, *between, tail) if hit]

    def _through_array(self, text: bytes, buffer: Any) -> list[_Hit]:
        """Follow the read from each of its ends that has only one place."""
        last, hits = len(text) - limit.PROBE, []
        for first, step in (0, limit.MIN_STEP), (last, -limit.MIN_STEP):
            found = self._probe(text, first, buffer)
            if len(found) == 1:
                hit = found[0]
                for at in *range(first + step, last - first, step), last - first:
                    if not (longer := self._continued(hit, text, at)):
                        break
                    hit = longer
                hits.append(hit)
        return hits

    def _continued(self, hit: _Hit, text: bytes, at: int) -> _Hit | None:
        """The hit taken on to the probe at this place of the read, if that lies where it is due."""
        contig, forwards = self._contigs[hit.contig], at > hit.read_start
        known, there = (hit.read_end, hit.exit) if forwards else (hit.read_start, hit.entry)
        due = there + hit.strand * (at - known)
        along = np.arange(-limit.MIN_JUMP // 2, limit.PROBE + limit.MIN_JUMP // 2)
        places = due + along if hit.strand > 0 else due - 1 - along
        window = contig.bases.take(places, mode="wrap" if contig.circular else "clip")
        shift = shift_in(text[at : at + limit.PROBE], window ^ np.uint8(3 * (hit.strand < 0)))
        if shift is None:
            return None
        due += hit.strand * shift
        if forwards:
            return hit._replace(read_end=at + limit.PROBE, exit=due + hit.strand * limit.PROBE)
        return hit._replace(read_start=at, entry=due)

    def _followed(self, text: bytes, buffer: Any, forwards: bool) -> _Hit | None:
        """Step from probe to probe, and halve the step at each that is out of line."""
        last = len(text) - limit.PROBE
        chains = self._probe(text, 0 if forwards else last, buffer)
        done, step = 0, last // (last // limit.PROBE_SPACING + 1) + 1
        while chains and done < last:
            to = min(done + step, last)
            hits = self._probe(text, to if forwards else last - to, buffer)
            pairs = product(chains, hits) if forwards else product(hits, chains)
            if longer := [chain for pair in pairs if (chain := self._joined(*pair))]:
                chains, done = longer[: len(hits)], to
            elif (step := (to - done) // 2) < limit.MIN_STEP:
                break
        return chains[0] if chains else None

    def _probe(self, text: bytes, at: int, buffer: Any) -> list[_Hit]:
        """Every place that it may be from, since it may lie in a repeat."""
        for length in limit.PROBE, limit.PROBE * limit.RETRY_FACTOR:
            start = min(at, len(text) - length)
            found = self._index.map(text[start : start + length], buf=buffer)
            if hits := [_hit(h, start + h.q_st, start + h.q_en, h.r_st, h.r_en) for h in found]:
                return hits
        return []

    def _aligned(self, text: bytes, buffer: Any, offset: int = 0) -> list[_Hit]:
        found = [each for each in self._index.map(text, buf=buffer) if each.is_primary]
        return [piece for alignment in found for piece in _between_jumps(alignment, offset)]

    def _stitched(self, pieces: list[_Hit]) -> list[_Hit]:
        """The pieces in order, joined where they follow one another, as round a circle."""
        hits: list[_Hit] = []
        for hit in sorted(pieces, key=lambda hit: hit.read_start):
            for i, earlier in enumerate(hits):
                is_next = hit.read_start - earlier.read_end < limit.MIN_JUMP
                if is_next and (joined := self._joined(earlier, hit)):
                    hits[i] = joined
                    break
            else:
                hits.append(hit)
        return hits

    def _joined(self, first: _Hit, second: _Hit) -> _Hit | None:
        """Both as one, if they are as far apart on the contig as in the read."""
        if first.contig != second.contig or first.strand != second.strand:
            return None
        apart = second.read_start - first.read_end
        off = second.entry - first.exit - first.strand * apart
        turns = round(off / turn) * turn if (turn := self._turns[first.contig]) else 0
        if abs(off - turns) > limit.MIN_JUMP / 2 + limit.DRIFT * abs(apart):
            return None
        if second.read_end <= first.read_end:
            return first
        return _Hit(*first[:3], second.read_end, first.entry, second.exit - turns)


def _hit(alignment: Any, read_start: int, read_end: int, start: int, end: int) -> _Hit:
    strand = alignment.strand
    return _Hit(int(alignment.ctg), strand, read_start, read_end, *(start, end)[::strand])


def _between_jumps(alignment: Any, offset: int) -> Iterator[_Hit]:
    """An alignment, cut at its long insertions and deletions."""
    first, last = offset + alignment.q_st, offset + alignment.q_en
    if alignment.NM < limit.MIN_JUMP or max(alignment.cigar)[0] < limit.MIN_JUMP:
        yield _hit(alignment, first, last, alignment.r_st, alignment.r_en)
        return
    sizes, kinds = np.array(alignment.cigar).T
    in_read = np.cumsum(np.append(0, sizes * (kinds != _DELETION))).tolist()
    in_contig = np.cumsum(np.append(alignment.r_st, sizes * (kinds != _INSERTION))).tolist()
    jumps = np.flatnonzero((sizes >= limit.MIN_JUMP) & np.isin(kinds, (_INSERTION, _DELETION)))
    for before, after in pairwise([-1, *jumps.tolist(), len(sizes)]):
        low, high = in_read[before + 1], in_read[after]
        span = (first + low, first + high) if alignment.strand > 0 else (last - high, last - low)
        yield _hit(alignment, *span, in_contig[before + 1], in_contig[after])
