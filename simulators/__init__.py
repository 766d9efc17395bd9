"""Simulated genomes, reads and runs, with their truth. The scorers and replay are modules here."""

from simulators.folders import write_set
from simulators.sample import Sample, simulate, simulate_barcodes
from simulators.spec import (
    INSERTION_SEQUENCE,
    NO_ARTEFACTS,
    RRNA_OPERON,
    TANDEM_ARRAY,
    Artefacts,
    Plasmid,
    Repeat,
    Spec,
    Variation,
)

__all__ = [
    "INSERTION_SEQUENCE",
    "NO_ARTEFACTS",
    "RRNA_OPERON",
    "TANDEM_ARRAY",
    "Artefacts",
    "Plasmid",
    "Repeat",
    "Sample",
    "Spec",
    "Variation",
    "simulate",
    "simulate_barcodes",
    "write_set",
]
