"""A simulated plate of plasmids: reads by barcode, a GenBank map for each, and a sample sheet."""

from dataclasses import dataclass, replace

import numpy as np

from simulators import Spec
from simulators.genomes import Replicon
from simulators.long_reads import sequence_sample
from streamasm.sequence import encode
from tests.daemons.rig import land, sheet
from tests.streamasm.comparison.cases import dna, genbank

BACKBONE = dna(2400, seed=100)
INSERT_AT = len(BACKBONE)
READS = Spec(depth=60, read_length=3000, accuracy=0.985)


@dataclass
class Well:
    name: str
    expected: str
    in_tube: str | None


def clone(number):
    """As in a cloning project, all share a backbone."""
    bases = BACKBONE + dna(900 + 70 * (number % 24), seed=number)
    return Well(f"p{number}", bases, bases)


def reads_of(circle, seed=1, barcode=None):
    genome, random = [Replicon("plasmid", encode(circle), True)], np.random.default_rng(seed)
    return sequence_sample([genome], replace(READS, barcode=barcode), "run", random)[0]


def write_plate(folder, wells):
    """Returns the sample sheet. The reads are in `folder`/run."""
    rows = ["barcode,alias,reference"]
    (folder / "maps").mkdir()
    for number, well in enumerate(wells, 1):
        features = [
            ("CDS", "complement(201..1060)", "AmpR"),
            ("rep_origin", "1301..1900", "ori"),
            ("CDS", f"{INSERT_AT + 1}..{len(well.expected)}", "insert"),
        ]
        (folder / "maps" / f"p{number}.gb").write_text(
            genbank(f"p{number}", well.expected, features)
        )
        rows.append(f"barcode{number:02},{well.name},maps/p{number}.gb")
        if well.in_tube:
            reads = reads_of(well.in_tube, number, barcode=number)
            land(folder / "run", 0, reads, f"fastq_pass/barcode{number:02}")
    return sheet(folder, *rows)
