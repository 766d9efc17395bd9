"""What a user may ask of one sample's assembly."""

from dataclasses import dataclass
from typing import Literal

from streamasm.errors import SettingsError

Ploidy = Literal["auto", 1, 2]
# Whose reads a batch holds: the sample's nanopore reads, its short reads, or either of a parent.
Source = Literal["sample", "short_reads", "mother", "father"]

# No estimate goes above Q60, and the verdict wants 1 more than the target.
MAX_TARGET_QV = 59


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Targets and hints for one sample. The defaults suit any run."""

    threads: int = 1
    ploidy: Ploidy = "auto"
    target_qv: float = 50.0
    target_depth: float | None = None
    genome_size: int | None = None
    exclude: tuple[str, ...] = ()  # FASTA files of DNA to leave out, such as a host's

    def __post_init__(self) -> None:
        check_target_qv(self.target_qv)


def check_target_qv(target: float) -> None:
    """Refuse a target that would keep the flow cell running for nothing."""
    if target > MAX_TARGET_QV:
        raise SettingsError(
            f"a target of Q{target:g} can never be claimed: errors that all reads share cannot be "
            f"seen, so no estimate goes above Q60. Ask for Q{MAX_TARGET_QV} or less"
        )
