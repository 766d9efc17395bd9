"""The further files of a trio: where the child's chromosomes cross over, and the parents' own."""

from pathlib import Path

from streamasm.output.assembly_files import write_fasta
from streamasm.output.atomic import write_text
from streamasm.phasing.trio.family import PARENTS, Inheritance
from streamasm.structure.assembly import Assembly


def write_family(folder: Path, inheritance: Inheritance, collapsed: Assembly) -> None:
    contigs = {contig.number: contig.name for contig in collapsed.contigs}
    parents = {who: name for name, who in PARENTS.items()}
    lines = [
        f"{parents[who]}\t{contigs[contig]}\t{start + 1}\t{end + 1}\n"
        for who, contig, start, end in inheritance.crossovers
        if contig in contigs
    ]
    write_text(folder / "crossovers.tsv", "".join(["parent\tcontig\tafter\tbefore\n", *lines]))
    for name, assemblies in inheritance.parents.items():
        for number, assembly in enumerate(assemblies, 1):
            write_fasta(folder / f"{name}_hap{number}.fasta", assembly.contigs)
