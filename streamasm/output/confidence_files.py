"""How far each base of assembly.fasta can be trusted."""

from itertools import chain
from pathlib import Path

import numpy as np

from streamasm.consensus.confidence import Consensus, qualities
from streamasm.consensus.doubts import REASONS
from streamasm.consensus.thresholds import LISTED_DOUBT
from streamasm.output.atomic import replacing, write_text
from streamasm.sequence import letters_in_blocks

_PHRED_OFFSET = 33


def write_fastq(path: Path, consensus: Consensus) -> None:
    with replacing(path) as file:
        for contig, doubts in zip(consensus.assembly.contigs, consensus.doubts, strict=True):
            scores = qualities(contig, doubts)
            scores += _PHRED_OFFSET
            file.writelines(
                chain([f"@{contig.name}\n".encode()], letters_in_blocks(contig.bases), [b"\n+\n"])
            )
            file.writelines([scores.data, b"\n"])


def write_doubtful_sites(path: Path, consensus: Consensus) -> None:
    """BED. Sites that touch and have one reason are one line."""
    lines = []
    for contig, doubts in zip(consensus.assembly.contigs, consensus.doubts, strict=True):
        listed = doubts.compress(doubts["errors"] >= LISTED_DOUBT)
        is_first = np.ones(len(listed), np.bool_)
        is_first[1:] = listed["start"][1:] > listed["end"][:-1]
        is_first[1:] |= listed["reason"][1:] != listed["reason"][:-1]
        ends = np.maximum.reduceat(listed["end"], np.flatnonzero(is_first)).tolist()
        rows = zip(listed.compress(is_first).tolist(), ends, strict=True)
        lines += [f"{contig.name}\t{row[0]}\t{end}\t{REASONS[row[3]]}\n" for row, end in rows]
    write_text(path, "".join(lines))
