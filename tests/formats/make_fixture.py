"""Freeze an output folder of today's format: `python -m tests.formats.make_fixture ARCHIVE`.

Make one for each new format, and never remake one that has been released.
"""

import sys
import tarfile
import tempfile
from dataclasses import replace
from pathlib import Path

from simulators import Spec, Variation, simulate
from simulators.fastq import write_fastq
from simulators.genomes import write_fasta
from tests.daemons.rig import command

HAPLOID = Spec(genome_size=5000, read_length=2000, depth=40, accuracy=0.99, barcode=1)
DIPLOID = replace(HAPLOID, seed=2, depth=60, variation=Variation(snp_rate=0.008), barcode=2)


def anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


def main(archive):
    """`out` has had three quarters of the reads, which are gone; the others are in `later`."""
    with tempfile.TemporaryDirectory(prefix="fixture-") as scratch:
        folder = Path(scratch)
        for name in "first", "later", "truth":
            (folder / name).mkdir()
        for sample in map(simulate, (HAPLOID, DIPLOID)):
            name, count = f"barcode{sample.spec.barcode:02}", len(sample.reads)
            cut = count * 3 // 4
            write_fastq(folder / f"first/{name}.fastq.gz", sample.reads.take(range(cut)))
            write_fastq(folder / f"later/{name}.fastq.gz", sample.reads.take(range(cut, count)))
            for number, haplotype in enumerate(sample.haplotypes, 1):
                write_fasta(folder / f"truth/{name}_{number}.fasta", haplotype)
        command("assemble", "first", "-o", "out", "--target-qv", 30, cwd=folder, check=True)
        with tarfile.open(archive, "w:xz") as tar:
            for name in "out", "later", "truth":
                tar.add(folder / name, name, filter=anonymous)


if __name__ == "__main__":
    main(sys.argv[1])
