"""What Oxford Nanopore's kits add to a molecule's ends."""

from difflib import SequenceMatcher

from streamasm.sequence import Bases, decode

# Adapters and barcodes end within this many bases, and are found by a word of this length.
_REACH = 200
_WORD = 11
# One end in a few thousand has such a word by chance, so the rest must be this like the adapter ...
_LIKENESS = 0.85
# ... but for a read's first bases, which the basecaller garbles.
_GARBLED = 15
# What lies next to the molecule in each kind of kit.
_INNER_ENDS = (
    "CTTCGTTCAGTTACGTATTGCT",  # ligation adapter
    "GCGTTTTTCGTGCGCCGCTTCA",  # rapid adapter
    "TTTCTGTTGGTGCTGATATTGC",  # PCR tails
    "ACTTGCCTGTCGCTCTATCTTC",
)
# Where the words begin in them, innermost first: any one may have an error.
_WORD_STARTS = (11, 5, 0)
# A native barcode follows the ligation adapter: a flank, 24 bases of its own, and this flank.
_BARCODE_END = "CAGCACCT"
_BARCODE_LENGTH = 40


def adapter_length(start: Bases) -> int:
    """The bases of adapter and barcode that a consensus starts with."""
    text = decode(start[:_REACH])
    length = max(_end_of(adapter, text) for adapter in _INNER_ENDS)
    at = text.find(_BARCODE_END, length, length + _BARCODE_LENGTH + len(_BARCODE_END))
    return length if at < 0 else at + len(_BARCODE_END)


def _end_of(adapter: str, text: str) -> int:
    """Where the adapter ends in the text; 0 if it is not there."""
    for word_start in _WORD_STARTS:
        if (at := text.rfind(adapter[word_start:][:_WORD])) >= 0:
            start = at - word_start
            legible = max(start, min(_GARBLED, at))
            found = text[legible : start + len(adapter)]
            due = adapter[legible - start :][: len(found)]
            if SequenceMatcher(None, found, due).ratio() >= _LIKENESS:
                return start + len(adapter)
    return 0
