"""How far each base of assembly.fasta can be trusted."""

from pathlib import Path

from streamasm.consensus.confidence import Consensus, qualities
from streamasm.consensus.doubts import REASONS
from streamasm.consensus.thresholds import LISTED_DOUBT
from streamasm.output.atomic import replacing, write_text
from streamasm.sequence import letters

_PHRED_OFFSET = 33


def write_fastq(path: Path, consensus: Consensus) -> None:
    with replacing(path) as file:
        for contig, doubts in zip(consensus.assembly.contigs, consensus.doubts, strict=True):
            scores = qualities(contig, doubts)
            scores += _PHRED_OFFSET
            file.writelines([f"@{contig.name}\n".encode(), letters(contig.bases), b"\n+\n"])
            file.writelines([scores.data, b"\n"])


def write_doubtful_sites(path: Path, consensus: Consensus) -> None:
    """BED. Sites that touch and have one reason are one line."""
    rows: list[tuple[str, int, int, int]] = []
    for contig, doubts in zip(consensus.assembly.contigs, consensus.doubts, strict=True):
        for start, end, _, reason in doubts.compress(doubts["errors"] >= LISTED_DOUBT).tolist():
            if rows and rows[-1][::3] == (contig.name, reason) and start <= rows[-1][2]:
                _, start, reached, _ = rows.pop()
                end = max(end, reached)
            rows.append((contig.name, start, end, reason))
    write_text(path, "".join(f"{c}\t{start}\t{end}\t{REASONS[r]}\n" for c, start, end, r in rows))
