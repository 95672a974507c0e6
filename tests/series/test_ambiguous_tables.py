import pytest

import calib


def read(tmp_path, text, **options):
    (tmp_path / "table.csv").write_text(text)
    return calib.read_series(tmp_path / "table.csv", **options)


def test_a_two_digit_year_that_may_come_first_is_asked_about(tmp_path):
    text = "date,q\n24/01/30,1\n24/01/31,2\n"
    with pytest.raises(calib.InputError, match=r"line 2.*year first or last"):
        read(tmp_path, text)
    assert str(read(tmp_path, text, date_format="%y/%m/%d").index[1].date()) == "2024-01-31"


@pytest.mark.parametrize(("first", "second"), [("A", "B"), ("101", "102")])
def test_several_sites_in_one_column_are_never_joined(tmp_path, first, second):
    text = f"Site ID,date,q\n{first},2024-01-01,5\n{first},2024-01-02,6\n{second},2024-01-03,700\n"
    with pytest.raises(calib.InputError, match="several stations"):
        read(tmp_path, text)
    assert read(tmp_path, text, station=first).tolist() == [5, 6]
