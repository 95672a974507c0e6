import numpy as np
import pandas as pd
import pytest
from calib_gr4j import Gr4j

import calib
from calib.testing import check_model

DAYS = np.arange(200)
INDEX = pd.date_range("2020-01-01", periods=len(DAYS))
RAIN = pd.Series(np.where(DAYS % 9 < 3, DAYS * 7 % 31, 0.0), INDEX)  # synthetic
EVAPORATION = pd.Series(2 + np.sin(DAYS / 30), INDEX)

# From hydrogr 1.2.2, by x1 to x4: the flow in mm on days 2, 47, 120 and 199, and of all days.
REFERENCE = {
    (350, 0, 90, 1.7): [0.678857688, 0.573726623, 7.85899403, 5.62004001, 503.439001],
    (120, -3, 25, 0.6): [0.260058142, 1.30079778, 2.44931245, 13.2838466, 405.003796],
    (900, 2.5, 200, 6.3): [1.5490336, 0.649478833, 1.85971378, 3.89714874, 423.872518],
}


def test_conforms():
    check_model(Gr4j(RAIN, EVAPORATION))


@pytest.mark.parametrize(("values", "expected"), REFERENCE.items())
def test_equals_another_implementation(values, expected):
    flow = Gr4j(RAIN, EVAPORATION).simulate(dict(zip(Gr4j.parameters, values, strict=True)))
    assert [*flow.iloc[[2, 47, 120, 199]], flow.sum()] == pytest.approx(expected, rel=1e-7)


def test_a_gap_is_refused():
    with pytest.raises(calib.InputError, match="rain is missing or negative on 2020-01-06"):
        Gr4j(RAIN.mask(DAYS == 5), EVAPORATION)
