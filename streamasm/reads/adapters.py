"""What Oxford Nanopore's kits add to a molecule's ends."""

from streamasm.sequence import Bases, decode

# Adapters and barcodes end within this many bases, and are known by a word too long for chance.
_REACH = 200
_WORD = 11
# What lies next to the molecule in each kind of kit.
_INNER_ENDS = (
    "TTCAGTTACGTATTGCT",  # ligation adapter
    "GCGTTTTTCGTGCGCCGCTTCA",  # rapid adapter
    "TTTCTGTTGGTGCTGATATTGC",  # PCR tails
    "ACTTGCCTGTCGCTCTATCTTC",
)
# A native barcode follows the ligation adapter: a flank, 24 bases of its own, and this flank.
_BARCODE_END = "CAGCACCT"
_BARCODE_LENGTH = 40


def adapter_length(start: Bases) -> int:
    """The bases of adapter and barcode that a consensus starts with.

    Each adapter is known by either end of its sequence, in case the other has an error.
    """
    text, length = decode(start[:_REACH]), 0
    for adapter in _INNER_ENDS:
        if (at := text.rfind(adapter[-_WORD:])) >= 0:
            length = max(length, at + _WORD)
        elif (at := text.rfind(adapter[:_WORD])) >= 0:
            length = max(length, at + len(adapter))
    at = text.find(_BARCODE_END, length, length + _BARCODE_LENGTH + len(_BARCODE_END))
    return length if at < 0 else at + len(_BARCODE_END)
