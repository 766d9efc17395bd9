"""FASTA, and depth along the contigs."""

from itertools import chain, compress
from pathlib import Path

import numpy as np

from streamasm.contigs.thresholds import DEPTH_BIN
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.output.atomic import replacing, write_text
from streamasm.sequence import letters_in_blocks
from streamasm.structure.assembly import Assembly, Contig
from streamasm.structure.telomeres import telomeres_of

# Enough to draw a genome's depth, however large the genome.
DEPTH_WINDOWS = 2000


def write_fasta(path: Path, contigs: list[Contig]) -> None:
    with replacing(path) as file:
        for contig in contigs:
            facts = f"length={len(contig.bases)} depth={contig.depth:.1f}"
            facts += f" circular={str(contig.circular).lower()}"
            if not contig.circular and any(found := telomeres_of(contig.bases)):
                facts += f" telomeres={','.join(compress(('start', 'end'), found))}"
            header = f">{contig.name} {facts}\n"
            file.writelines(chain([header.encode()], letters_in_blocks(contig.bases), [b"\n"]))


def write_depth(path: Path, assembly: Assembly, mapped: MappedContigs, factor: float = 1.0) -> None:
    """bedGraph. Reads that were over the depth cap are spread evenly over their region.

    `factor` makes up for reads that are not mapped here: those of a hybrid's other strain.
    """
    offsets, regions = mapped.contigs.bin_offsets, mapped.regions
    step = assembly.length // (DEPTH_BIN * DEPTH_WINDOWS) + 1
    lines, own_depths = [], mapped.depths_of(0)
    for contig in assembly.contigs:
        depths = own_depths[offsets[contig.number] : offsets[contig.number + 1]]
        depths = depths[: -(-len(contig.bases) // DEPTH_BIN)]  # short reads may have shortened it
        firsts = np.arange(0, len(depths), step)
        means = np.add.reduceat(depths, firsts) / np.diff(firsts, append=len(depths))
        starts = (firsts * DEPTH_BIN).tolist()
        own = regions[regions["contig"] == contig.number]
        means += (own["shed"] / (own["end"] - own["start"]))[
            np.searchsorted(own["end"], starts, "right")
        ]
        for start, end, mean in zip(starts, [*starts[1:], len(contig.bases)], means, strict=True):
            lines.append(f"{contig.name}\t{start}\t{end}\t{mean * factor:.1f}\n")
    write_text(path, "".join(lines))
