import numpy as np
import pytest

from streamasm.layout.homologs.classifier import are_homologous
from streamasm.layout.homologs.pairs import PAIR

TYPICAL = {
    "length_ratio": 0.9,
    "depth_ratio": 0.95,
    "depth_one": 1.0,
    "depth_other": 1.0,
    "identity": 0.95,
    "aligned_share": 0.98,
}


def pairs(count, **changes):
    rows = np.zeros(count, PAIR)
    for field, value in (TYPICAL | changes).items():
        rows[field] = value
    return rows


def verdict(examples, **changes):
    found, learnt = are_homologous(np.concatenate([pairs(1, **changes), examples]))
    return bool(found[0]), learnt


@pytest.mark.parametrize(("examples", "learnt"), [(0, False), (20, True)])
@pytest.mark.parametrize(
    ("changes", "homologous"),
    [
        ({}, True),
        ({"length_ratio": 0.2}, True),
        ({"depth_one": 2, "depth_other": 2, "perfect": True}, False),
        ({"aligned_share": 0.1, "length_ratio": 0.3, "identity": 0.98}, False),
        ({"aligned_share": 0.1}, False),
        ({"identity": 0.999}, False),
    ],
)
def test_arms_are_told_from_repeats(examples, learnt, changes, homologous):
    assert verdict(pairs(examples, perfect=True), **changes) == (homologous, learnt)


def test_perfect_bubbles_teach_what_the_rule_would_refuse():
    assert verdict(pairs(0), aligned_share=0.55) == (False, False)
    assert verdict(pairs(20, perfect=True, aligned_share=0.6), aligned_share=0.55) == (True, True)
