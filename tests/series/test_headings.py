"""Units that headings state, and the kinds of value that suit a quantity."""

import re

import pytest

import calib


def table(heading, values=(1, 2, 3, 6)):
    rows = "".join(f"2024-01-01 0{hour}:00;{value}\n" for hour, value in enumerate(values))
    return f"time;{heading}\n{rows}"


@pytest.mark.parametrize(
    ("heading", "to", "factor"),
    [
        ("rain_in", "mm", 25.4),
        ("PrecipTotal in", "mm", 25.4),
        ("Rain, in (LGR S/N: 1)", "mm", 25.4),
        ("precip_inches", "mm", 25.4),
        ("Rain in mm", "mm", 1),
        ("Rainfall amount (millimetres)", "mm", 1),
        ("RH (in 0.1 mm)", "mm", 0.1),
        ("PRCP (tenths of mm)", "mm", 0.1),
        ("Pluie (mm/jour)", "mm/h", 1 / 24),
        ("Valeur (en l/s)", "m3/s", 0.001),
        ("Abfluss in m³/s", "L/s", 1000),
        ("Q/(m³/s)", "L/s", 1000),
        ("Q m3 s-1", "L/s", 1000),
        ("flow_m3_per_s", "L/s", 1000),
        ("Flow (m3/s) daily mean", "L/s", 1000),
        ("Sensor (L) flow m3/s", "L/s", 1000),
        ("Discharge, cubic feet per second", "m3/s", 0.3048**3),
        ("Level (ft, NAVD88)", "m", 0.3048),
        ("W [m ü. NN]", "cm", 100),
    ],
)
def test_a_stated_unit_is_seen(read, heading, to, factor):
    assert read(table(heading), to=to).iloc[0] == pytest.approx(factor)


@pytest.mark.parametrize(
    "heading", ["flow_in", "Flow (in)", "level_in", "Rain (in last hour)", "rain 5 min", "Tank 1 l"]
)
def test_other_words_are_no_unit(read, heading):
    with pytest.raises(calib.InputError, match="states no unit"):
        read(table(heading), to="mm")


@pytest.mark.parametrize(
    ("heading", "right", "wrong"),
    [
        ("rain_mm", [3, 9], "mean"),
        ("flow", [1.5, 4.5], "amount"),
        ("level_m", [1.5, 4.5], "amount"),
    ],
)
def test_the_advised_kind_is_right_and_another_warns(read, heading, right, wrong):
    with pytest.raises(calib.InputError) as caught:
        read(table(heading), step="2h")
    advised = re.findall(r"kind='(\w+)'", str(caught.value))
    assert wrong not in str(caught.value)
    assert read(table(heading), step="2h", kind=advised[0]).tolist() == right
    with pytest.warns(calib.CalibWarning, match=f"Give kind='{advised[0]}'|give kind='amount'"):
        read(table(heading), step="2h", kind=wrong)


def test_intensities_and_volumes_draw_no_warning(read):
    assert read(table("rain"), unit="mm/h", kind="mean", step="2h", to="mm").tolist() == [3, 9]
    assert read(table("flow"), unit="m3", kind="amount", step="2h").tolist() == [3, 9]
