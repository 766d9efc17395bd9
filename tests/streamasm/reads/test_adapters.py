import numpy as np
import pytest

from simulators.bases import random_bases
from streamasm.reads.adapters import adapter_length
from streamasm.sequence import decode, encode

INSERT = decode(random_bases(300, np.random.default_rng(0)))
LIGATION = "CCTGTACTTCGTTCAGTTACGTATTGCT"
RAPID = "GTTTTCGCATTTATCGTGAAACGCTTTCGCGTTTTTCGTGCGCCGCTTCA"


@pytest.mark.parametrize(
    "adapter",
    [
        LIGATION,
        LIGATION[-11:],
        "GAGAGAGAGA" + LIGATION[-12:],  # garbled, as a read's first bases are
        LIGATION.replace("ATTGCT", "ATCGCT"),
        RAPID,
        RAPID.replace("TTTTTCGTGC", "TTTTCGTGC"),
        LIGATION + "AAGGTTAA" + INSERT[-24:] + "CAGCACCT",
    ],
)
def test_an_adapter_is_found_despite_an_error_or_a_lost_start(adapter):
    assert adapter_length(encode(adapter + INSERT)) == len(adapter)


@pytest.mark.parametrize("word", [LIGATION[-11:], LIGATION[-17:-6], RAPID[-11:], RAPID[-22:-11]])
def test_a_word_of_an_adapter_that_the_molecule_has_by_chance_cuts_nothing(word):
    assert adapter_length(encode(INSERT[:160] + word + INSERT[160:])) == 0
