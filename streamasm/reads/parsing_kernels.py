"""Kernels that turn letters and quality characters into packed bases."""

import numpy as np

from streamasm.kernel import kernel
from streamasm.sequence import MAX_QUALITY, QUALITY_SHIFT, Array, Bases, Integers

PHRED_OFFSET = 33
_NEWLINE, _RETURN, _AT, _PLUS, _TILDE = b"\n\r@+~"
_A, _C, _G, _T, _U = b"ACGTU"
_UPPER_CASE = 0xDF
_STRIDE = 128


@kernel
def pack_plain(letters: Array, qualities: Array, out: Bases) -> bool:
    """Whether all was ACGTU with printable qualities. Free of branches, so that it vectorises."""
    odd = np.uint8(0)
    for i in range(len(letters)):
        letter = np.uint8(letters[i] & _UPPER_CASE)
        quality = np.uint8(qualities[i] - PHRED_OFFSET)
        plain = (letter == _A) | (letter == _C) | (letter == _G) | (letter == _T) | (letter == _U)
        odd = np.uint8(odd | np.uint8((not plain) | (quality > _TILDE - PHRED_OFFSET)))
        # Bits 1 to 3 of the ASCII codes happen to tell the four bases apart.
        base = ((letter >> 1) ^ (letter >> 2)) & 3
        out[i] = min(quality, np.uint8(MAX_QUALITY)) << QUALITY_SHIFT | base
    return bool(odd == 0)


@kernel
def resolve_ambiguous(choices: Array, out: Bases) -> None:
    """Where `choices` has several of its four bits set, pick one such base, with quality 0.

    The pick differs from the base before and looks random, so runs of N match nothing.
    """
    state = len(out)
    previous = -1
    for i in range(len(out)):
        if choices[i] & (choices[i] - 1):
            state = (state * 1103515245 + 12345 + i) & 0x7FFFFFFF
            base = state >> 20 & 3
            while base == previous or not choices[i] >> base & 1:
                base = (base + 1) & 3
            out[i] = base
        previous = out[i] & 3


@kernel
def _line_end(text: Array, start: int) -> int:
    while start + _STRIDE <= len(text):
        stretch = text[start : start + _STRIDE]
        found = np.uint8(0)
        for i in range(len(stretch)):
            found = np.uint8(found | np.uint8(stretch[i] == _NEWLINE))
        if found:
            break
        start += _STRIDE
    while start < len(text) and text[start] != _NEWLINE:
        start += 1
    return start


@kernel
def scan_plain_fastq(text: Array, position: int, out: Bases, spans: Integers) -> tuple[int, int]:
    """Pack four-line records until one is incomplete or unusual; return their count and end.

    A row of `spans` gets a header's start and end in `text`, and the read's end in `out`.
    """
    count = filled = 0
    while count < len(spans) and position < len(text) and text[position] == _AT:
        letters = _line_end(text, position) + 1
        plus = _line_end(text, letters) + 1
        qualities = _line_end(text, plus) + 1
        end = qualities + plus - 1 - letters
        if end >= len(text) or text[plus] != _PLUS or text[end] != _NEWLINE:
            break
        length = end - qualities
        if text[plus - 2] == _RETURN and text[end - 1] == _RETURN:
            length -= 1
        if not pack_plain(
            text[letters : letters + length],
            text[qualities : qualities + length],
            out[filled : filled + length],
        ):
            break
        filled += length
        spans[count, 0] = position + 1
        spans[count, 1] = letters - 1
        spans[count, 2] = filled
        count += 1
        position = end + 1
    return count, position
