"""A paragraph for the methods section of a paper."""

from pathlib import PurePath

from daemons import wording
from protocols.messages import SampleStatus


def methods(status: SampleStatus | None) -> str:
    """The paragraph; empty without an assembly, or if the folder does not say what made it."""
    if not (status and status.provenance and status.contigs):
        return ""
    models = " and ".join(status.provenance.basecall_models)
    sentences = [
        f"Nanopore reads ({wording.counted(status.reads, 'read')}, {wording.bases(status.bases)}, "
        f"N50 {wording.bases(status.read_n50)}){f', basecalled with {models},' if models else ''} "
        f"were assembled de novo and polished with streamasm {status.provenance.release}.",
        f"The assembly has {wording.counted(status.contigs, 'contig')}"
        f"{f' ({status.circles:,} circular)' if status.circles else ''}, "
        f"{status.assembly_length:,} bp in all, at a mean depth of {wording.depth(status.depth)}.",
    ]
    if status.estimated_qv is not None:
        qv = wording.quality(status.estimated_qv, status.target_qv)
        if status.short_read_corrections is None:
            sentences.append(f"Its consensus accuracy was estimated from the reads as {qv}.")
        else:
            places = wording.counted(status.short_read_corrections, "place")
            sentences.append(
                f"Short reads corrected it at {places}, and its consensus accuracy was then "
                f"measured against them as {qv}."
            )
    if status.phasing:
        sentences.append(
            f"Two haplotypes were phased, with {status.phasing.sites:,} heterozygous sites and a "
            f"phase-block N50 of {wording.bases(status.phasing.block_n50)}."
        )
    if status.comparison:
        name = PurePath(status.comparison.reference).name
        sentences.append(f"The contigs were then compared with {name}, using minimap2.")
    return " ".join(sentences)
