"""Maps that stay close to an earlier one."""

import numpy as np
import pytest
from sklearn.datasets import load_digits, make_swiss_roll

from pbi import Pbi


@pytest.mark.filterwarnings("ignore::pbi.PbiWarning")
def test_a_warm_start_keeps_the_old_rows_where_they_were():
    rows, estimator = load_digits().data, Pbi(warm_start=True)
    old = estimator.fit_transform(rows[:1400])
    assert np.linalg.norm(estimator.fit_transform(rows)[:1400] - old) < 0.12 * np.linalg.norm(old)


def test_a_sheet_lies_on_its_init_and_a_wrong_one_is_refused():
    rows = make_swiss_roll(1500, random_state=0)[0]
    start = Pbi().fit_transform(rows)[:, ::-1] + 100
    assert abs(Pbi(init=start).fit_transform(rows) - start).max() < 0.01
    with pytest.raises(ValueError, match="the start has 1499 rows"):
        Pbi(init=start[1:]).fit(rows)
    with pytest.raises(ValueError, match="array of coordinates"):
        Pbi(init="pca").fit(rows)
