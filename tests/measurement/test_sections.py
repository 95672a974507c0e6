import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from calib import InputError
from calib import measurement as m


def test_circle():
    h, r = np.linspace(0, 0.8, 17), 0.4
    exact = r**2 * np.arccos(1 - h / r) - (r - h) * np.sqrt(h * (2 * r - h))
    assert m.Circular(0.8).area(h) == pytest.approx(exact)
    assert m.Circular(0.8).hydraulic_radius([0.4, 0.8, 5]) == pytest.approx(0.2)


def test_the_full_egg_has_its_textbook_values():
    egg = m.Egg(2)
    assert (egg.area(3), egg.perimeter(3)) == pytest.approx((4.594, 7.930), abs=5e-4)


def test_the_egg_equals_a_fine_table_of_its_outline():
    h = 1.5 * (1 - np.cos(np.linspace(0, np.pi, 3001)))
    half = np.piecewise(
        h,
        [h < 0.2, h > 2],
        [
            lambda h: np.sqrt(h - h**2),
            lambda h: np.sqrt(1 - (h - 2) ** 2),
            lambda h: np.sqrt(9 - (2 - h) ** 2) - 2,
        ],
    )
    table, egg, levels = m.Tabulated(0.3 * h, 0.6 * half), m.Egg(0.6), np.linspace(0, 1, 41)
    assert egg.area(levels) == pytest.approx(table.area(levels), rel=1e-4)
    assert egg.perimeter(levels) == pytest.approx(table.perimeter(levels), rel=1e-4)


@pytest.mark.parametrize(
    ("section", "area", "perimeter"),
    [
        (m.Rectangular(2), 8, 10),
        (m.Rectangular(2, 1), 2, 6),
        (m.Trapezoidal(2, 0.75), 20, 12),
        (m.Trapezoidal(0, 0.75, 2), 3, 8),
        (m.Tabulated([0, 8], [2, 14], closed=False), 20, 12),
        (m.Circular(2), math.pi, 2 * math.pi),
        (m.Egg(2), 4.594, 7.930),
    ],
)
def test_dry_missing_and_high_levels(section, area, perimeter):
    levels = pd.Series([-0.01, 0, np.nan, 4], list("abcd"))
    for found, high in [(section.area(levels), area), (section.perimeter(levels), perimeter)]:
        assert found.index.equals(levels.index)
        np.testing.assert_allclose(found, [0, 0, np.nan, high], rtol=1e-4)


def test_manning_strickler_in_a_half_full_pipe():
    flow = m.manning_strickler(m.Circular(1), 0.5, slope=0.01, strickler=80)
    assert flow == pytest.approx(8 * 0.25 ** (2 / 3) * math.pi / 8)


def test_prandtl_colebrook_solves_the_implicit_friction_law():
    def misfit(v):
        root = math.sqrt(2 * 9.81 * 0.5 * 0.005) / v
        return 1 / root + 2 * math.log10(2.51 * 1.31e-6 / (v * 0.5 * root) + 0.003 / 3.71)

    flows = m.prandtl_colebrook(m.Circular(0.5), [0, 1e-5, 0.7], slope=0.005, roughness=0.0015)
    assert flows == pytest.approx([0, 0, optimize.brentq(misfit, 0.1, 9) * math.pi / 16])


def test_dimensions_can_be_uncertain():
    found = m.propagate(lambda d: m.Circular(d).area(2), {"d": (1, 0.002)}, "mc", seed=1)
    assert found.uncertainty == pytest.approx(math.pi / 2 * 0.002, rel=0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: m.Circular(0), "diameter must be finite and above 0"),
        (lambda: m.Rectangular(0), "width"),
        (lambda: m.Trapezoidal(1, -1), "side_slope"),
        (lambda: m.Tabulated([0.1, 1], [1, 1]), "start at 0"),
        (lambda: m.Tabulated([0, 1], [1, 1], closed=False).area(2), "Extend the table"),
        (lambda: m.manning_strickler(m.Egg(1), 1, slope=-1, strickler=70), "slope"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
