"""The names of the files that a comparison with a reference leaves in a sample's folder."""

from pathlib import Path

DIFFERENCES = "differences.vcf"
ORIENTED = "oriented.fasta"
MATCHES = "oriented.paf"
REFERENCE = "expected.fasta"  # not reference.fasta, which may well be the user's own file


def remove_comparison(folder: Path) -> None:
    """Remove the comparison's files, which are stale once the contigs have changed."""
    for name in (DIFFERENCES, ORIENTED, MATCHES, REFERENCE):
        (folder / name).unlink(missing_ok=True)
