import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matrices import GENERAL

import xlmvn

NAMES = ["Oil", "Gas", "Power"]
FRAME = pd.DataFrame(GENERAL, NAMES, NAMES)


def test_an_array_gives_an_array_and_a_frame_a_frame():
    array = xlmvn.sample([1, 2, 3], GENERAL, 5, seed=1)
    frame = xlmvn.sample(pd.Series([3, 1, 2], ["power", "Oil", "Gas"]), FRAME, 5, seed=1)
    assert type(array) is np.ndarray
    pd.testing.assert_frame_equal(frame, pd.DataFrame(array, columns=NAMES))
    assert xlmvn.sample(0, GENERAL).shape == (1, 3)


def test_a_frames_rows_are_matched_to_its_columns_and_a_blank_triangle_is_mirrored():
    expected = xlmvn.sample(0, FRAME, 5, seed=1)
    assert xlmvn.sample(None, FRAME.iloc[::-1], 5, seed=1).equals(expected)
    assert xlmvn.sample(0, FRAME.where(np.tri(3, dtype=bool)), 5, seed=1).equals(expected)
    assert xlmvn.sample(0, FRAME.reset_index(drop=True), 5, seed=1).equals(expected)


def test_conversions_keep_labels():
    stdev = dict(zip(NAMES[::-1], [1.5, 1, 2], strict=True))
    pd.testing.assert_frame_equal(xlmvn.cov_from_corr(xlmvn.corr_from_cov(FRAME), stdev), FRAME)
    assert list(xlmvn.factorize(FRAME).index) == NAMES


def test_correlate_is_the_map_that_sample_applies():
    scores = xlmvn.sample(0, np.eye(3), 5, seed=1)
    np.testing.assert_allclose(xlmvn.correlate(scores, GENERAL, 2), xlmvn.sample(2, GENERAL, 5, seed=1))


def test_inputs_are_left_as_they_were():
    cov = GENERAL.copy()
    cov.flags.writeable = False
    assert xlmvn.sample(0, cov, 5, method="exact", factor="sqrt").flags.writeable


@pytest.mark.parametrize(
    ("mean", "cov", "message"),
    [
        ([1, np.nan, 3], GENERAL, r"mean: the value at \[1\]"),
        (np.ones((3, 3)), GENERAL, "one row or one column"),
        (0, [[1, 2], [3]], "cov: must hold only real numbers"),
        (0, "abc", "cov: must hold only real numbers"),
        (0, GENERAL * 1j, "complex"),
        (0, None, "square"),
        (pd.Series([1, 2, 3], ["Oil", "Gas", "Coal"]), FRAME, "Coal is not in cov"),
    ],
)
def test_bad_input_raises_a_value_error_of_ours(mean, cov, message):
    with pytest.raises(xlmvn.InputError, match=message) as caught:
        xlmvn.sample(mean, cov)
    assert isinstance(caught.value, ValueError)


def test_calc_is_exported_and_is_still_where_the_first_release_had_it():
    from xlmvn.files.calc import calc

    assert xlmvn.calc is calc
    assert "calc" in xlmvn.__all__


def test_pandas_is_not_imported_until_it_is_needed():
    program = """
import pydoc, sys, xlmvn
assert "numpy" not in sys.modules
xlmvn.sample(0, [[3, 1], [1, 2]], 5)
for name in xlmvn.__all__:
    pydoc.render_doc(getattr(xlmvn, name))
assert "pandas" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)
