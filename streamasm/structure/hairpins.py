"""Find where a sequence turns back on itself, as a strand does at a hairpin end."""

from dataclasses import replace

import numpy as np

from streamasm.arrays import covered_length
from streamasm.layout.draft import Draft
from streamasm.layout.thresholds import MAX_REDUNDANT
from streamasm.overlap.index import SeedIndex
from streamasm.overlap.seed_kernels import HASH_RANGE, sketch
from streamasm.overlap.seeding import Seeding
from streamasm.overlap.thresholds import ASSUMED_ACCURACY
from streamasm.sequence import Bases, Sequences, reverse_complement
from streamasm.structure import thresholds as limit
from streamasm.structure.word_kernels import last_places
from streamasm.workers import Workers


def without_second_arms(draft: Draft) -> Draft:
    """Cut a short line where it turns back, so that it shows if it is only a copy of another.

    A chimera hides its turn from the backbone, and once trimmed it is a unitig of its own.
    """
    if draft.circular or len(draft.bases) > MAX_REDUNDANT:
        return draft
    bases = draft.bases
    for _ in range(2):
        turn = last_turn(bases)
        bases = reverse_complement(bases[:turn] if turn and is_sure_turn(turn, bases) else bases)
    return draft if len(bases) == len(draft.bases) else replace(draft, bases=bases)


def is_sure_turn(turn: int, bases: Bases) -> bool:
    """Whether its second arm is too long to be a virus's terminal repeat."""
    return len(bases) - turn >= limit.SURE_HAIRPIN_ARM


def last_turn(bases: Bases) -> int | None:
    """The centre of a palindrome whose second arm runs to the end, if there is one."""
    first = max(len(bases) - limit.MAX_HAIRPIN_ARMS, 0)
    word = limit.HAIRPIN_WORD
    probes = min(limit.HAIRPIN_PROBES, max(len(bases) - first - 1, 0) // word)
    words = reverse_complement(bases[len(bases) - probes * word :]).reshape(probes, word)
    for probe, mirror in enumerate(
        last_places(np.ascontiguousarray(bases[first:]), words).tolist()
    ):
        end = len(bases) - probe * word
        turn = turn_near(bases, (first + mirror + end) // 2) if mirror >= 0 else None
        if turn and _arms_match(bases, turn):
            return turn
    return None


def _arms_match(bases: Bases, turn: int) -> bool:
    """Whether what follows a turn mirrors what lies before it, and not only at both its ends.

    DNA that is rich in A and T has mirrored words and small palindromes everywhere.
    """
    arm = len(bases) - turn
    if arm <= limit.UNCHECKED_HAIRPIN_ARM:
        return True
    there, back = bases[max(turn - arm, 0) : turn], reverse_complement(bases[turn:])
    index = SeedIndex.of(Sequences.of([there]), Seeding.for_accuracy(ASSUMED_ACCURACY), Workers())
    chains = index.search(Sequences.of([back]))
    chains = chains.compress(chains["reverse"] == 0)
    matched = covered_length(chains["query_start"], chains["query_end"])
    return matched >= limit.MIRRORED_SHARE * arm


def turn_near(bases: Bases, guess: int) -> int | None:
    """The place between the innermost pair of words that mirror each other."""
    first = max(guess - limit.HAIRPIN_REACH, 0)
    window = bases[first : guess + limit.HAIRPIN_REACH].copy()
    keys, places = sketch(window, limit.HAIRPIN_WORD, HASH_RANGE)
    order = np.argsort(keys, kind="stable")
    keys, places = keys[order], places[order].astype(np.int64)
    mirrored = (keys[:-1] == keys[1:]) & ((places[:-1] ^ places[1:]) & 1 == 1)
    left, right = places[:-1][mirrored] >> 1, (places[1:][mirrored] >> 1) + limit.HAIRPIN_WORD
    if len(left) < limit.MIN_HAIRPIN_WORDS:
        return None
    centres = (left + right) // 2
    widths = np.where(
        abs(centres - np.median(centres)) <= limit.HAIRPIN_DRIFT, right - left, np.inf
    )
    return first + int(centres[widths.argmin()]) if widths.min() <= limit.MAX_HAIRPIN_LOOP else None
