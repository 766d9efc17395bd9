import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from streamasm.phasing.fragments import certainty
from streamasm.phasing.refine_kernels import link_odds, site_fits
from tests.streamasm.random_cases import generators, repeatable

SITES = 9
strengths = st.sampled_from([1.0, 12.0])


def random_matrix(random, fragments, strength):
    """Dense log odds, the same as sparse entries, and the sites' signs."""
    dense = strength * random.normal(size=(fragments, SITES))
    dense *= random.random(dense.shape) < 0.6
    fragment, site = np.nonzero(dense)
    entries = fragment.copy(), site.astype(np.int32), dense[fragment, site]
    return dense, entries, random.integers(-1, 2, SITES).astype(float)


@repeatable
@given(generators, st.integers(0, 12), strengths)
def test_a_cut_is_weighed_by_what_each_fragment_says_on_its_two_sides(random, count, strength):
    dense, entries, signs = random_matrix(random, count, strength)
    votes = dense * signs
    expected = [
        2 * np.arctanh(certainty(votes[:, :cut].sum(1)) * certainty(votes[:, cut:].sum(1))).sum()
        for cut in range(1, SITES + 1)
    ]
    assert np.allclose(link_odds(*entries, signs), expected, atol=1e-3)


@repeatable
@given(generators, st.sampled_from([0, 5, 2000]), strengths)
def test_a_site_is_weighed_by_its_fragments_other_sites(random, count, strength):
    dense, entries, signs = random_matrix(random, count, strength)
    votes = dense * signs
    agreement = certainty(dense) * certainty(votes.sum(1, keepdims=True) - votes).astype(float)
    expected = [np.log1p(sign * agreement).sum(0) for sign in (1, -1)]
    assert np.allclose(site_fits(*entries, certainty(entries[2]), signs), expected, atol=1e-2)
