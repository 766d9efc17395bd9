"""Libraries of chosen molecules, such as amplicons or tiles, in place of sheared DNA."""

from dataclasses import replace

import numpy as np

from simulators.long_reads import Origin, random_id, sequence_fragments
from simulators.sample import Sample, mixed
from streamasm.sequence import Bases


def of_molecules(sample: Sample, molecules: list[Bases], keep_reads: bool = False) -> Sample:
    """The sample with reads of these molecules, on either strand, in place of or among its own."""
    random = np.random.default_rng([sample.spec.seed, len(molecules)])
    fragments = [
        (Origin(0, "none", 0, len(bases), reverse=bool(random.random() < 0.5)), bases)
        for bases in molecules
    ]
    reads, origins = sequence_fragments(fragments, sample.spec, random_id(random), random)
    library = replace(sample, reads=reads, origins=origins)
    return mixed(sample, library) if keep_reads else library
