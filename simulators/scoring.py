"""How good an assembly is, judged by aligning it to the true genome."""

import math
import tempfile
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import mappy
import numpy as np

from simulators.genomes import Genome, Replicon, write_fasta
from streamasm.errors import InputError
from streamasm.sequence import decode, encode, n50

# A jump or gap above this is a misassembly and below it so many errors, as in QUAST.
MAX_SLIP = 1_000
# An alignment must account for this many bases that longer ones left, or it is a repeat's echo.
MIN_NEW_BASES = 100
COMPLETE_WITHIN = 0.02
CLEAN_END_BASES = 5
_INSERTION, _DELETION = 1, 2


@dataclass(frozen=True)
class Score:
    contigs: int
    length: int
    n50: int
    replicons: int
    complete: int  # replicons that one contig spans, with no misassembly
    clean_ends: int  # of those, with at most five bases doubled or lost at the ends
    right_topology: int  # of the complete ones, rightly flagged as circular or linear
    misassemblies: int
    errors: int  # wrong, missing and extra bases within and between a contig's alignments
    qv: float
    genome_fraction: float
    duplication: float
    unaligned: int


@dataclass(frozen=True)
class _Block:
    """One alignment. A circle is indexed twice over, so places on it count modulo its length."""

    contig_start: int
    contig_end: int
    replicon: Replicon
    start: int
    end: int
    strand: int
    edits: int
    long_gaps: tuple[int, ...]
    skipped: tuple[tuple[int, int], ...]  # the truth's stretches in long deletions


def score(assembly: Path | Genome, truth: Path | Genome) -> Score:
    """Score an assembly. Each is a Genome, or FASTA with `circular=true` on its circles."""
    contigs, replicons = as_genome(assembly), as_genome(truth)
    aligner = _aligner(replicons)
    depths = {replicon.name: np.zeros(len(replicon), np.int32) for replicon in replicons}
    complete, clean, right_topology = set(), set(), set()
    misassemblies = errors = unaligned = 0
    for contig in contigs:
        blocks, loose = _blocks(contig, replicons, aligner)
        slips = [_slip(a, b) for a, b in pairwise(blocks)]
        breaks = sum(slip > MAX_SLIP for slip in slips) + sum(len(b.long_gaps) for b in blocks)
        misassemblies += breaks
        errors += sum(b.edits for b in blocks) + sum(int(s) for s in slips if s <= MAX_SLIP)
        unaligned += loose
        for block in blocks:
            depth = depths[block.replicon.name]
            np.add.at(depth, np.arange(block.start, block.end) % len(depth), 1)
            for start, end in block.skipped:
                np.add.at(depth, np.arange(start, end) % len(depth), -1)
        if blocks and not breaks:
            replicon = blocks[0].replicon
            spanned = sum(b.end - b.start for b in blocks) + sum(map(_step, blocks, blocks[1:]))
            overhang = blocks[0].contig_start + len(contig) - blocks[-1].contig_end
            end_error = abs(spanned - len(replicon)) + overhang
            if end_error <= COMPLETE_WITHIN * len(replicon):
                complete.add(replicon.name)
                if end_error <= CLEAN_END_BASES:
                    clean.add(replicon.name)
                if contig.circular == replicon.circular:
                    right_topology.add(replicon.name)
    length = sum(map(len, contigs))
    covered = sum(int(np.count_nonzero(depth)) for depth in depths.values())
    return Score(
        contigs=len(contigs),
        length=length,
        n50=n50(map(len, contigs)),
        replicons=len(replicons),
        complete=len(complete),
        clean_ends=len(clean),
        right_topology=len(right_topology),
        misassemblies=misassemblies,
        errors=errors,
        qv=phred(errors, length - unaligned),
        genome_fraction=covered / sum(map(len, replicons)),
        duplication=sum(int(depth.sum()) for depth in depths.values()) / max(covered, 1),
        unaligned=unaligned,
    )


def as_genome(source: Path | Genome) -> Genome:
    if isinstance(source, list):
        return source
    if not Path(source).is_file():
        raise InputError(f"{source} does not exist")
    return [
        Replicon(name, encode(letters), "circular=true" in (comment or "").split())
        for name, letters, _, comment in mappy.fastx_read(str(source), read_comment=True)
    ]


def phred(errors: float, bases: int) -> float:
    """The QV of so many errors. With none, that of one: no more can be shown."""
    return round(10 * math.log10(bases / max(errors, 1)), 1) if bases else 0.0


def _aligner(replicons: Genome) -> mappy.Aligner:
    unrolled = [
        Replicon(str(number), np.tile(replicon.bases, 2 if replicon.circular else 1), False)
        for number, replicon in enumerate(replicons)
    ]
    with tempfile.TemporaryDirectory() as folder:
        write_fasta(Path(folder, "truth.fasta"), unrolled)
        return mappy.Aligner(f"{folder}/truth.fasta", preset="asm20", n_threads=1)


def _blocks(
    contig: Replicon, replicons: Genome, aligner: mappy.Aligner
) -> tuple[list[_Block], int]:
    """The best alignments that tile the contig, in its order, and the bases that they leave."""
    free = np.ones(len(contig), bool)
    blocks = []
    for hit in sorted(aligner.map(decode(contig.bases)), key=lambda hit: hit.NM - hit.mlen):
        if hit.is_primary and np.count_nonzero(free[hit.q_st : hit.q_en]) >= MIN_NEW_BASES:
            free[hit.q_st : hit.q_en] = False
            blocks.append(_block(hit, replicons[int(hit.ctg)]))
    return sorted(blocks, key=lambda block: block.contig_start), int(free.sum())


def _block(hit: mappy.Alignment, replicon: Replicon) -> _Block:
    gaps, skipped = [], []
    place = hit.r_st
    for length, operation in hit.cigar:
        if length > MAX_SLIP and operation in (_INSERTION, _DELETION):
            gaps.append(length)
            if operation == _DELETION:
                skipped.append((place, place + length))
        place += 0 if operation == _INSERTION else length
    return _Block(
        *(hit.q_st, hit.q_en, replicon, hit.r_st, hit.r_en, hit.strand),
        edits=hit.NM - sum(gaps),
        long_gaps=tuple(gaps),
        skipped=tuple(skipped),
    )


def _step(left: _Block, right: _Block) -> int:
    """True bases between two blocks on one strand of a replicon; negative where they overlap."""
    step = right.start - left.end if left.strand > 0 else left.start - right.end
    size = len(left.replicon)
    if not left.replicon.circular:
        return step
    expected = right.contig_start - left.contig_end
    return expected + (step - expected + size // 2) % size - size // 2


def _slip(left: _Block, right: _Block) -> float:
    """By how many bases the contig and the truth disagree on the way from one block to the next."""
    if left.replicon is not right.replicon or left.strand != right.strand:
        return math.inf
    return abs(_step(left, right) - (right.contig_start - left.contig_end))
