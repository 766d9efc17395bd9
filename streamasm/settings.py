"""What a user may ask of one sample's assembly."""

from dataclasses import dataclass
from typing import Literal

Ploidy = Literal["auto", 1, 2]
# Whose reads a batch holds: the sample's nanopore reads, its short reads, or either of a parent.
Source = Literal["sample", "short_reads", "mother", "father"]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Targets and hints for one sample. The defaults suit any run."""

    threads: int = 1
    ploidy: Ploidy = "auto"
    target_qv: float = 50.0
    target_depth: float | None = None
    genome_size: int | None = None
    exclude: tuple[str, ...] = ()  # FASTA files of DNA to leave out, such as a host's
