"""Compare the contigs in a sample's folder with a reference, and write the outcome beside them."""

from pathlib import Path
from typing import NamedTuple

from streamasm.comparison.compare import Compared, compare
from streamasm.comparison.oriented import orient, write_matches, write_oriented
from streamasm.comparison.placing import Contig
from streamasm.comparison.reference import Reference
from streamasm.comparison.vcf_file import DoubtfulSites, write_differences
from streamasm.output.atomic import replacing
from streamasm.output.comparison_files import DIFFERENCES, MATCHES, ORIENTED, REFERENCE


class Outcome(NamedTuple):
    compared: Compared
    doubtful: int | None  # of the differences; None if the folder lists no doubtful sites


def compare_folder(folder: Path, reference: Reference) -> Outcome:
    _write_reference(folder / REFERENCE, reference)
    compared = compare(_read_contigs(folder / "assembly.fasta"), reference, folder / REFERENCE)
    bed = folder / "doubtful.bed"
    doubtful = DoubtfulSites(bed) if bed.exists() else None
    oriented = orient(compared)
    write_oriented(folder / ORIENTED, oriented)
    write_matches(folder / MATCHES, oriented, compared)
    write_differences(folder / DIFFERENCES, compared, doubtful)
    count = sum(each in doubtful for each in compared.differences) if doubtful else None
    return Outcome(compared, count)


def _read_contigs(path: Path) -> list[Contig]:
    records = (record.partition("\n") for record in path.read_text("utf-8").split(">")[1:])
    return [
        Contig(header.split()[0], bases.replace("\n", ""), "circular=true" in header)
        for header, _, bases in records
    ]


def _write_reference(path: Path, reference: Reference) -> None:
    """Write the reference under the names that the VCF uses, unless it is there already."""
    content = "".join(f">{m.name}\n{m.bases}\n" for m in reference.molecules).encode()
    if not (path.exists() and path.read_bytes() == content):
        with replacing(path) as file:
            file.write(content)
        path.with_suffix(".fasta.fai").unlink(missing_ok=True)
