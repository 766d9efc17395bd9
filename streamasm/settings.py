"""What a user may ask of one sample's assembly."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Targets and hints for one sample. The defaults suit any run."""

    threads: int = 1
    ploidy: Literal["auto", 1, 2] = "auto"
    target_qv: float = 50.0
    target_depth: float | None = None
    genome_size: int | None = None
