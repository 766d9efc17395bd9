import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from streamasm.sequence import encode
from streamasm.structure.word_kernels import last_places
from tests.streamasm.random_cases import repeatable


@repeatable
@given(st.text("AC", max_size=200), st.lists(st.text("AC", min_size=7, max_size=7), max_size=5))
def test_words_are_found_where_a_text_search_finds_them(text, words):
    rows = np.array([encode(word) for word in words], np.uint8).reshape(-1, 7)
    assert last_places(encode(text), rows).tolist() == [text.rfind(word) for word in words]
