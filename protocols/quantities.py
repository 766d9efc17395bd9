"""Numbers as people type them, on the command line and in sheets and config files."""

import re
import unicodedata
from typing import Literal

from streamasm.settings import MAX_TARGET_QV, check_target_qv

_SIZE = re.compile(r"(.*?)\s*(?:([kmgt])(i?))?(?:bp?)?", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([,.'_ ])\d{3})(?:\1\d{3})*")
_DECIMAL = re.compile(r"\+?(\d{1,18}(\.\d*)?|\.\d+)(e[+-]?\d{1,2})?", re.IGNORECASE)

# The shortest viroid is 246 bases; a smaller figure is megabases with the unit left off.
MIN_GENOME_SIZE = 200
# Python, numpy and the compiled kernels take most of this before any read is in.
MIN_MEMORY = 400_000_000


def _number(text: str) -> float:
    """Parse a number, with a decimal comma or digit groups; `1,234`, either, is refused."""
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    grouped = _GROUPED.fullmatch(text)
    if grouped and grouped[1] == "," and text.count(",") == 1:
        raise ValueError(f"'{text}' is ambiguous: write it without the comma")
    if grouped and (grouped[1] not in ",." or text.count(grouped[1]) > 1):
        text = text.replace(grouped[1], "")
    if not _DECIMAL.fullmatch(text.replace(",", ".")):
        raise ValueError(f"'{text}' is not a positive number")
    return float(text.replace(",", "."))


def _size(text: str) -> int:
    match = _SIZE.fullmatch(" ".join(text.split()))
    assert match
    power = "kmgt".index(match[2].lower()) + 1 if match[2] else 0
    return round(_number(match[1] or text) * (1024 if match[3] else 1000) ** power)


def genome_size(text: str) -> int:
    if (size := _size(text)) < MIN_GENOME_SIZE:
        raise ValueError(f"'{text}' is too small for a genome: give a unit, as in 4.6m or 48k")
    return size


def memory(text: str) -> int:
    if (size := _size(text)) < MIN_MEMORY:
        raise ValueError(f"'{text}' is less than the {MIN_MEMORY // 10**6}M needed: try 4G")
    return size


def target_qv(text: str) -> float:
    if not (qv := _number(text.strip().lstrip("Qq"))):
        raise ValueError(f"'{text}' is not a quality between 1 and {MAX_TARGET_QV}")
    check_target_qv(qv)
    return qv


def target_depth(text: str) -> float:
    if not 0 < (depth := _number(text.strip().rstrip("xX\N{MULTIPLICATION SIGN}"))) <= 10**6:
        raise ValueError(f"'{text}' is not a depth between 1 and a million")
    return depth


def ploidy(text: str) -> Literal["auto", 1, 2]:
    word = re.sub(r"[.,]0+$", "", text.strip().lower())
    if word == "auto":
        return "auto"
    if word in ("1", "haploid"):
        return 1
    if word in ("2", "diploid"):
        return 2
    raise ValueError(f"'{text}' is not auto, 1 or 2")
