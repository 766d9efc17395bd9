"""What every VCF of ours shares: how structural variants are named, and empty alleles padded."""

from mappy import revcomp

from streamasm.phasing.thresholds import STRUCTURAL_SIZE

FILE_FORMAT = "##fileformat=VCFv4.2"
STRUCTURAL_FIELDS = """\
##INFO=<ID=SVTYPE,Number=1,Type=String,Description="Type of structural variant">
##INFO=<ID=SVLEN,Number=.,Type=Integer,Description="Length of ALT less that of REF; of an INV, its length">
##INFO=<ID=COMPLEX,Number=0,Type=Flag,Description="One stretch stands in place of another">"""  # noqa: E501
_WORD = 15  # two sequences are alike if they share most words of this length


def padded(reference: str, start: int, end: int, new: str) -> tuple[int, str, str]:
    """POS, REF and ALT for `new` in place of reference[start:end], with no empty allele."""
    old = reference[start:end]
    if old and new:
        return start + 1, old, new
    if start:
        return start, reference[start - 1] + old, reference[start - 1] + new
    return 1, old + reference[end], new + reference[end]


def structural_info(old: str, new: str, following: str) -> list[str]:
    """The INFO entries of a variant, which are none if it is small.

    VCF 4.2 has no SVTYPE for one stretch in place of another, so that gets the type of its change
    in length, and a flag.
    """
    if max(len(old), len(new)) < STRUCTURAL_SIZE:
        return []
    if _alike(new, revcomp(old)):
        return ["SVTYPE=INV", f"SVLEN={len(old)}"]
    size = len(new) - len(old)
    is_complex = abs(size) < max(len(old), len(new)) / 2
    is_copy = not is_complex and _alike(new, old + following)
    kind = "DEL" if size <= 0 else "DUP" if is_copy else "INS"
    return [f"SVTYPE={kind}", f"SVLEN={size}"] + ["COMPLEX"] * is_complex


def one_field(text: str) -> str:
    """The text with `_` for each tab, newline or other character that would break a line."""
    return text if text.isprintable() else "".join(c if c.isprintable() else "_" for c in text)


def _alike(one: str, other: str) -> bool:
    words = [one[i : i + _WORD] for i in range(0, len(one) - _WORD, _WORD)]
    there = {other[i : i + _WORD] for i in range(len(other))}
    return 2 * sum(word in there for word in words) > len(words)
