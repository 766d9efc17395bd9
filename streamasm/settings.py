"""What a user may ask of one sample's assembly."""

from dataclasses import dataclass
from typing import Literal

Ploidy = Literal["auto", 1, 2]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Targets and hints for one sample. The defaults suit any run."""

    threads: int = 1
    ploidy: Ploidy = "auto"
    target_qv: float = 50.0
    target_depth: float | None = None
    genome_size: int | None = None
