"""Recognise telomeres by the motifs that most eukaryotes have, on the strand that runs outwards."""

import re

from streamasm.sequence import Array, Bases, letters, reverse_complement
from streamasm.structure import thresholds as limit

# TTAGGG and its kin in plants, insects, ciliates and Plasmodium; and budding yeast's TG to TGGG,
# which is not a plain TG microsatellite.
_ARRAYS = re.compile(rb"(?:T{1,4}C?A?G{2,4}|(?:TG){1,6}TG{2,3}){3,}")


def telomeres_of(bases: Bases) -> tuple[bool, bool]:
    """Whether a line starts with one, and whether it ends with one."""
    start, end = reverse_complement(bases[: limit.TELOMERE_WINDOW]), bases[-limit.TELOMERE_WINDOW :]
    return ends_in_telomere(start), ends_in_telomere(end)


def ends_in_telomere(outward: Array) -> bool:
    """Whether the last `TELOMERE_WINDOW` bases of a strand, as given here, are one."""
    covered = sum(map(len, _ARRAYS.findall(letters(outward))))
    return covered >= limit.TELOMERE_SHARE * limit.TELOMERE_WINDOW
