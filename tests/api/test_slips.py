"""What a newcomer is likely to type, going by the help alone."""

import numpy as np
import pandas as pd
import pytest

import xlmvn


@pytest.mark.parametrize("kind", [list, tuple, np.array, pd.Series])
def test_a_list_gives_several_figures_of_a_distribution(kind):
    flat = {
        "a": ("empirical", 1, 2, 5),
        "b": ("discrete.weights", 1, 5, 3, 1),
        "c": ("cumul", 0, 9, 2, 5, 0.3, 0.8),
    }
    listed = {
        "a": ("empirical", kind([1, 2, 5])),
        "b": ("discrete.weights", kind([1, 5]), kind([3, 1])),
        "c": ("cumul", 0, 9, kind([2, 5]), kind([0.3, 0.8])),
    }
    assert xlmvn.copula(listed, n=50, seed=1).equals(xlmvn.copula(flat, n=50, seed=1))


def test_a_column_of_names_in_a_matrix_is_told_to_be_the_index():
    with pytest.raises(xlmvn.InputError, match="index_col=0"):
        xlmvn.repair(pd.DataFrame({"name": ["a", "b"], "a": [1, 0.5], "b": [0.5, 1]}))


def test_a_number_of_draws_in_the_place_of_corr_is_sent_to_n():
    with pytest.raises(xlmvn.InputError, match="goes in n"):
        xlmvn.copula({"a": ("normal", 0, 1), "b": ("normal", 0, 1)}, 1000)
