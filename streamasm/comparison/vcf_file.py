"""differences.vcf: how the contigs differ from the reference, in the reference's coordinates."""

import re
from bisect import bisect_right
from collections import defaultdict
from itertools import accumulate
from pathlib import Path
from urllib.parse import quote

from streamasm.comparison import thresholds as limit
from streamasm.comparison.compare import Compared
from streamasm.comparison.differences import Difference, Side
from streamasm.output import vcf
from streamasm.output.atomic import write_text
from streamasm.output.comparison_files import REFERENCE

_FIELDS = """\
##ALT=<ID=INV,Description="Inversion">
##INFO=<ID=END,Number=1,Type=Integer,Description="Last base of an inversion">
##INFO=<ID=FEATURE,Number=.,Type=String,Description="Annotations that it lies in, as kind:label">
##INFO=<ID=CONTIG,Number=1,Type=String,Description="Its contig in assembly.fasta">
##INFO=<ID=DOUBTFUL,Number=0,Type=Flag,Description="The assembly may be wrong here">
##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">
#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t"""
_AMBIGUOUS = re.compile("[^ACGT]")


class DoubtfulSites:
    """The stretches of a BED file, on the contigs."""

    def __init__(self, bed: Path) -> None:
        stretches = defaultdict(list)
        for line in bed.read_text(encoding="utf-8").splitlines():
            if len(fields := line.split("\t")) >= 3 and not line.startswith("#"):
                stretches[fields[0]].append((int(fields[1]), int(fields[2])))
        self._starts, self._furthest = {}, {}
        for contig, own in stretches.items():
            self._starts[contig], ends = zip(*sorted(own), strict=True)
            self._furthest[contig] = list(accumulate(ends, max))

    def __contains__(self, difference: Difference) -> bool:
        """Whether a difference touches one. A deletion counts with the base on either side."""
        starts = self._starts.get(difference.contig, ())
        for start, end in difference.sites:
            start, end = (start, end) if start < end else (start - 1, end + 1)
            before = bisect_right(starts, end - 1)
            if before and self._furthest[difference.contig][before - 1] > start:
                return True
        return False


def write_differences(path: Path, compared: Compared, doubtful: DoubtfulSites | None) -> None:
    molecules = compared.reference.molecules
    lines = [vcf.FILE_FORMAT, "##source=streamasm", f"##reference={REFERENCE}"]
    lines += [f"##contig=<ID={molecule.name},length={len(molecule)}>" for molecule in molecules]
    lines += [vcf.STRUCTURAL_FIELDS, _FIELDS + vcf.one_field(path.parent.name)]
    rank, records = {molecule: number for number, molecule in enumerate(molecules)}, []
    for each in compared.differences:
        position, old, new, info = _alleles(each)
        if features := each.molecule.features_at(each.start, each.end)[: limit.MAX_FEATURES]:
            names = (quote(name.replace(" ", "_"), safe=":()'+/") for name in features)
            info.append(f"FEATURE={','.join(names)}")
        info += [f"CONTIG={each.contig}"] + ["DOUBTFUL"] * bool(doubtful and each in doubtful)
        fields = each.molecule.name, position, ".", old, new, ".", "PASS", ";".join(info), "GT", 1
        records.append((rank[each.molecule], position, "\t".join(map(str, fields))))
    lines += [record for *_, record in sorted(records)]
    write_text(path, "\n".join(lines) + "\n")


def _alleles(difference: Difference) -> tuple[int, str, str, list[str]]:
    """POS, REF, ALT, and the INFO that says what kind of structural difference it is."""
    bases, start, end = difference.molecule.bases, difference.start, difference.end
    if difference.junction:
        return start + 1, _plain(bases[start]), _breakend(*difference.junction), ["SVTYPE=BND"]
    if difference.is_inversion:
        position, info = max(start, 1), ["SVTYPE=INV", f"SVLEN={end - start}", f"END={end}"]
        return position, _plain(bases[position - 1]), "<INV>", info
    position, old, new = vcf.padded(bases, start, end, difference.new)
    following = bases[end : end + len(difference.new)]
    info = vcf.structural_info(bases[start:end], difference.new, following)
    return position, _plain(old), _plain(new), info


def _breakend(leaves: Side, enters: Side) -> str:
    bracket = "]" if enters.goes_on_right else "["
    mate = f"{bracket}{enters.molecule.name}:{enters.position + 1}{bracket}"
    base = _plain(leaves.molecule.bases[leaves.position])
    return base + mate if leaves.goes_on_right else mate + base


def _plain(bases: str) -> str:
    """The bases with N for every IUPAC code, since VCF has no other."""
    return _AMBIGUOUS.sub("N", bases)
