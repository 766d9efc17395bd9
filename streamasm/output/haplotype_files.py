"""The files of a sample with two haplotypes. A phase set has one number in all of them."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path

from streamasm.output import vcf
from streamasm.output.assembly_files import write_fasta
from streamasm.output.atomic import replacing, write_text
from streamasm.phasing.haplotypes import Haplotypes
from streamasm.phasing.variants import Variant
from streamasm.sequence import Array, decode
from streamasm.structure.assembly import Assembly, Contig

FILES = ("hap1.fasta", "hap2.fasta", "haplotypes.tsv", "variants.vcf", "phase_blocks.bed")

_VCF_FIELDS = """\
##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype, as hap1|hap2">
##FORMAT=<ID=PS,Number=1,Type=Integer,Description="Phase set, as in haplotypes.tsv">
#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t"""


def write_haplotypes(
    folder: Path,
    haplotypes: Haplotypes,
    collapsed: Assembly,
    read_names: Iterable[str],
) -> None:
    for number, assembly in enumerate(haplotypes.assemblies, 1):
        write_fasta(folder / f"hap{number}.fasta", assembly.contigs)
    _write_reads(folder / "haplotypes.tsv", haplotypes, read_names)
    _write_blocks(folder / "phase_blocks.bed", haplotypes.blocks, collapsed)
    _write_vcf(folder / "variants.vcf", haplotypes.variants, haplotypes.blocks, collapsed)


def remove_haplotypes(folder: Path) -> None:
    """Remove the haplotypes' files, which are stale once a sample turns out haploid."""
    for name in FILES:
        (folder / name).unlink(missing_ok=True)


def _write_reads(path: Path, haplotypes: Haplotypes, names: Iterable[str]) -> None:
    labels = {1: "1", -1: "2", 0: "none"}
    rows = zip(names, haplotypes.haplotags.tolist(), haplotypes.read_blocks.tolist(), strict=True)
    with replacing(path) as file:
        file.write(b"read\thaplotype\tphase_set\n")
        file.writelines(
            f"{vcf.one_field(name)}\t{labels[tag]}\t{block + 1 if tag else 'none'}\n".encode()
            for name, tag, block in rows
            if name
        )


def _write_blocks(path: Path, blocks: Array, collapsed: Assembly) -> None:
    names = {contig.number: contig.name for contig in collapsed.contigs}
    lines = (
        f"{names[contig]}\t{start}\t{end}\t{phase_set + 1}\n"
        for contig, start, end, phase_set in blocks.tolist()
        if contig in names
    )
    write_text(path, "".join(lines))


def _write_vcf(
    path: Path, variants: Sequence[set[Variant]], blocks: Array, collapsed: Assembly
) -> None:
    lines = [vcf.FILE_FORMAT, "##source=streamasm", "##reference=assembly.fasta"]
    lines += [f"##contig=<ID={c.name},length={len(c.bases)}>" for c in collapsed.contigs]
    lines += [vcf.STRUCTURAL_FIELDS, _VCF_FIELDS + vcf.one_field(path.parent.name)]
    by_contig: dict[int, list[Variant]] = {}
    for variant in set().union(*variants):
        by_contig.setdefault(variant.contig, []).append(variant)
    for contig in collapsed.contigs:
        lines += _records(contig, by_contig.get(contig.number, []), variants, blocks)
    write_text(path, "\n".join(lines) + "\n")


def _records(
    contig: Contig, own: list[Variant], variants: Sequence[set[Variant]], blocks: Array
) -> list[str]:
    """One contig's VCF lines, in order.

    A variant outside every block takes the nearest one's phase set: its reads reach there.
    """
    reference, records = decode(contig.bases), []
    numbers = (blocks["contig"] == contig.number).nonzero()[0].tolist()
    borders = [int(blocks["end"][a] + blocks["start"][b]) // 2 for a, b in pairwise(numbers)]
    phase_sets = blocks["phase_set"][numbers].tolist()
    first, second = variants
    for variant in own:
        _, start, end, bases = variant
        old, new = reference[start:end], bases.decode()
        position, info = start + 1, "."
        if not len(old) == len(new) == 1:  # most are, and need neither of these
            info = ";".join(vcf.structural_info(old, new, reference[end : end + len(new)])) or "."
            position, old, new = vcf.padded(reference, start, end, new)
            start = position - 1
        one, two = int(variant in first), int(variant in second)
        call = f"{one}|{two}:{phase_sets[bisect_right(borders, start)] + 1}" if numbers else ""
        call = call or f"{min(one, two)}/1:."
        fields = f"{contig.name}\t{position}\t.\t{old}\t{new}\t.\tPASS\t{info}\tGT:PS\t{call}"
        # bcftools consensus takes an indel after an SNV of its first base, but not before.
        records.append((start, len(old) != len(new), fields))
    return [fields for *_, fields in sorted(records)]
