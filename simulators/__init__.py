"""Simulated genomes, reads and runs, with their truth. The scorers and replay are modules here."""

from simulators.folders import write_set
from simulators.sample import Sample, mixed, simulate, simulate_barcodes
from simulators.spec import (
    INSERTION_SEQUENCE,
    LONG_TRANSPOSON,
    NO_ARTEFACTS,
    RRNA_OPERON,
    SHORT_TRANSPOSON,
    TANDEM_ARRAY,
    Artefacts,
    Family,
    Modification,
    Plasmid,
    Repeat,
    Spec,
    Variation,
)

__all__ = [
    "INSERTION_SEQUENCE",
    "LONG_TRANSPOSON",
    "NO_ARTEFACTS",
    "RRNA_OPERON",
    "SHORT_TRANSPOSON",
    "TANDEM_ARRAY",
    "Artefacts",
    "Family",
    "Modification",
    "Plasmid",
    "Repeat",
    "Sample",
    "Spec",
    "Variation",
    "mixed",
    "simulate",
    "simulate_barcodes",
    "write_set",
]
