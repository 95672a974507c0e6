"""What the notes above a synthetic table say of its columns."""

import pytest

import calib

NOTES = (
    "TX = Highest temperature (in 0.1 degrees) at 1.50 m\n"
    "RH = Rain (in 0.1 mm) (-1 for <0.05 mm)\n"
    "RD = Regen van de dag/\n     daily rain in 0.1 mm from 08.00\n"
    "W  = Level in cm, and before 1950 in ft\n\n"
    "date,TX,RH,RD,W\n2024-01-01,12,20,5,3\n2024-01-02,-1,-1,0,4\n2024-01-03,3,0,30,5\n"
)


@pytest.mark.parametrize(("column", "depths"), [("RH", [2, 0, 0]), ("RD", [0.5, 0, 3])])
def test_an_entry_states_the_unit(read, column, depths):
    assert read(NOTES, column=column, to="mm").tolist() == depths


@pytest.mark.parametrize("column", ["TX", "W"])
def test_other_lengths_in_an_entry_are_no_unit(read, column):
    with pytest.raises(calib.InputError, match="states no unit"):
        read(NOTES, column=column, to="mm")


def test_the_trace_of_one_column_is_a_value_in_another(read):
    assert read(NOTES, column="TX").tolist() == [12, -1, 3]


def test_a_stated_trace_in_missing_warns(read):
    with pytest.warns(calib.CalibWarning, match="trace of rain and no gap") as warned:
        assert read(NOTES, column="RH", missing=-1).isna().sum() == 1
    assert [each.message.code for each in warned] == ["trace_as_gap"]
    assert read(NOTES, column="TX", missing=-1).isna().sum() == 1


def test_a_dutch_datum_follows_the_unit(read):
    assert read("date,Stand (cm t.o.v. NAP)\n2024-01-01,250\n", to="m").tolist() == [2.5]
