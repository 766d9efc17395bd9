"""Reads mapped to the assembly, as a sorted and indexed BAM with their haplotypes."""

import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import mappy
import pysam

from streamasm.errors import InputError, StreamasmError
from streamasm.export.stored_reads import StoredRead

# A round replaces its files within about this long of each other.
SETTLE_SECONDS = 1.0
READS_AT_A_TIME = 500
# A .bai index cannot reach further into a contig.
MAX_BAI_LENGTH = 2**29
_REVERSED, _UNMAPPED, _SUPPLEMENTARY = 0x10, 0x4, 0x800
_NOT_IN_A_NAME = re.compile(r"[^!-?A-~]")
_MAX_NAME = 254


def write_bam(path: Path, folder: Path, reads: Iterable[StoredRead], threads: int) -> int:
    """Map, sort and index the reads, and return their number.

    The contigs are saved beside the BAM, as the next round's differ.
    """
    with tempfile.TemporaryDirectory(prefix=".export-", dir=path.parent) as name:
        fasta, unsorted, bam = (
            Path(name, file) for file in ("contigs.fasta", "all.bam", "sorted.bam")
        )
        tags = _take_round(folder, fasta)
        aligner = mappy.Aligner(str(fasta), preset="map-ont", n_threads=threads)
        lengths = {name: len(bases) for name, bases, _ in mappy.fastx_read(str(fasta))}
        header = pysam.AlignmentHeader.from_dict(
            {
                "HD": {"VN": "1.6"},
                "SQ": [{"SN": name, "LN": length} for name, length in lengths.items()],
                "PG": [{"ID": "streamasm", "PN": "streamasm"}],
            }
        )
        count = 0
        with pysam.AlignmentFile(str(unsorted), "wb0", header=header) as file:
            for lines in _mapped(reads, aligner, tags, threads):
                count += 1
                for line in lines:
                    file.write(pysam.AlignedSegment.fromstring(line, header))
        index = ".csi" if max(lengths.values()) > MAX_BAI_LENGTH else ".bai"
        try:
            pysam.sort("--no-PG", "-@", str(threads - 1), "-o", str(bam), str(unsorted))
            pysam.index("-c" if index == ".csi" else "-b", str(bam))
            pysam.faidx(str(fasta))
        except pysam.SamtoolsError as error:
            raise StreamasmError(f"{path} could not be sorted and indexed: {error}") from None
        for made, kept, suffix in (fasta, contigs_of(path), ".fai"), (bam, path, index):
            os.replace(made, kept)
            os.replace(f"{made}{suffix}", f"{kept}{suffix}")
    return count


def contigs_of(bam: Path) -> Path:
    return bam.with_suffix(".contigs.fasta")


def _take_round(folder: Path, copy: Path) -> dict[str, str]:
    """Copy the contigs, and return the same round's haplotype tags by read."""
    assembly, table = folder / "assembly.fasta", folder / "haplotypes.tsv"
    if not (assembly.exists() and assembly.stat().st_size):
        raise InputError(f"{folder} has no contigs yet. Wait for some, or export FASTQ.")
    while True:
        written = [path.stat().st_mtime for path in (assembly, table) if path.exists()]
        shutil.copyfile(assembly, copy)
        rows = table.read_text("utf-8").splitlines()[1:] if table.exists() else []
        if rows and time.time() - max(written) < SETTLE_SECONDS:
            time.sleep(SETTLE_SECONDS)
        if written == [path.stat().st_mtime for path in (assembly, table) if path.exists()]:
            phased = (row.split("\t")[:3] for row in rows)
            return {
                name: f"\tHP:i:{hp}\tPS:i:{ps}" for name, hp, ps in phased if "none" not in (hp, ps)
            }


def _mapped(
    reads: Iterable[StoredRead], aligner: Any, tags: dict[str, str], threads: int
) -> Iterator[list[str]]:
    rest = iter(reads)
    with ThreadPoolExecutor(threads) as pool:
        while some := list(islice(rest, READS_AT_A_TIME)):
            yield from pool.map(partial(_sam_lines, aligner=aligner, tags=tags), some)


def _sam_lines(read: StoredRead, aligner: Any, tags: dict[str, str]) -> list[str]:
    """Map a read. One that is split, as at the start of a circle, has supplementary records."""
    name, own = _NOT_IN_A_NAME.sub("_", read.name)[:_MAX_NAME], tags.get(read.name, "")
    hits = [hit for hit in aligner.map(read.bases) if hit.is_primary]
    if not hits:
        return [f"{name}\t{_UNMAPPED}\t*\t0\t0\t*\t*\t0\t0\t{read.bases}\t{read.qualities}{own}"]
    cigars = [_cigar(hit, len(read.bases)) for hit in hits]
    places = [
        f"{hit.ctg},{hit.r_st + 1},{'+' if hit.strand > 0 else '-'},{cigar},{hit.mapq},{hit.NM};"
        for hit, cigar in zip(hits, cigars, strict=True)
    ]
    lines = []
    for number, (hit, cigar) in enumerate(zip(hits, cigars, strict=True)):
        bases, qualities, flag = read.bases, read.qualities, 0
        if number:
            bases, qualities = bases[hit.q_st : hit.q_en], qualities[hit.q_st : hit.q_en]
            cigar, flag = cigar.replace("S", "H"), _SUPPLEMENTARY
        if hit.strand < 0:
            bases, qualities, flag = mappy.revcomp(bases), qualities[::-1], flag | _REVERSED
        others = "".join(places[:number] + places[number + 1 :])
        fields = name, flag, hit.ctg, hit.r_st + 1, hit.mapq, cigar, "*", 0, 0, bases, qualities
        split = f"\tSA:Z:{others}" if others else ""
        lines.append("\t".join(map(str, fields)) + f"\tNM:i:{hit.NM}{own}{split}")
    return lines


def _cigar(hit: Any, length: int) -> str:
    before, after = (f"{clip}S" if clip else "" for clip in (hit.q_st, length - hit.q_en))
    return str(before + hit.cigar_str + after if hit.strand > 0 else after + hit.cigar_str + before)
