from types import SimpleNamespace

import numpy as np
import pytest
from mappy import revcomp

from simulators.bases import random_bases
from streamasm.output.haplotype_files import _records
from streamasm.output.vcf import STRUCTURAL_FIELDS, padded, structural_info
from streamasm.phasing.variants import Variant
from streamasm.sequence import decode, encode

ONE, OTHER = (decode(random_bases(200, np.random.default_rng(seed))) for seed in (1, 2))


@pytest.mark.parametrize(
    ("old", "new", "info"),
    [
        (ONE[:49], "", ""),
        (ONE, "", "SVTYPE=DEL;SVLEN=-200"),
        ("", OTHER, "SVTYPE=INS;SVLEN=200"),
        ("", ONE, "SVTYPE=DUP;SVLEN=200"),
        (ONE, revcomp(ONE), "SVTYPE=INV;SVLEN=200"),
        (ONE, OTHER[:150], "SVTYPE=DEL;SVLEN=-50;COMPLEX"),
        (ONE[:150], OTHER, "SVTYPE=INS;SVLEN=50;COMPLEX"),
    ],
)
def test_a_structural_variant_gets_a_type_that_vcf_4_2_has(old, new, info):
    assert ";".join(structural_info(old, new, following=ONE)) == info
    assert "ID=SVLEN,Number=.," in STRUCTURAL_FIELDS


def test_an_empty_allele_takes_the_base_before_it_or_else_the_one_after():
    assert padded("ACGT", 1, 2, "T") == (2, "C", "T")
    assert padded("ACGT", 1, 3, "") == (1, "ACG", "A")
    assert padded("ACGT", 0, 0, "TT") == (1, "A", "TTA")


def test_an_snv_comes_before_the_indel_that_is_padded_with_its_base():
    contig = SimpleNamespace(number=0, name="c", bases=encode("ACGA"))
    own = [Variant(0, 3, 3, b"T"), Variant(0, 2, 3, b"T")]
    no_blocks = np.zeros(0, [("contig", int), ("phase_set", int)])
    records = _records(contig, own, [set(), set(own)], no_blocks)
    assert [record.split("\t")[3:5] for record in records] == [["G", "T"], ["G", "GT"]]
