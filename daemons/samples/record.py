"""What is remembered of a sample from one start to the next."""

from dataclasses import dataclass

# Ends the key of a library whose samples hold the reads of several; see saved_state/migration.py.
MIXED_LIBRARY = "(mixed)"


@dataclass(frozen=True)
class SampleRecord:
    library: str
    label: str  # the barcode, the alias of a folder with no known barcode, or "" for neither
    name: str
    folder: str
    barcode: str | None
    targets: str = ""  # those that its last round judged it by
    final_round: int = -1
    reads: int = 0
    companions: frozenset[str] = frozenset()  # digests of the parents' and short reads' files
