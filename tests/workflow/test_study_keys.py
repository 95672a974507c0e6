"""The names and types of keys that are the arguments of a function."""

import datetime

import pytest

from calib import InputError, Parameter, design
from calib._study.file.calls import check_keys, check_names
from calib._study.file.data import reading_options


@pytest.mark.parametrize(
    "table",
    [
        {"column": 2219, "station": 2219, "sheet": 2020, "time": [1, "hour"]},
        {"column": 1.5, "sheet": datetime.date(2020, 1, 1)},
        {"day_first": 1, "century": 1900.0, "missing": -999},
        {"missing": ["n/a", -999.0], "tip_size": 1},
    ],
)
def test_names_need_no_quotes_and_numbers_no_point(table):
    options = reading_options("q", {"file": "q.csv", **table})
    assert {key: getattr(options, key) for key in table} == table


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"unit": 3}, "unit under [data.q] should be text in quotes, not 3."),
        ({"header_line": "2"}, "header_line under [data.q] should be a number, not '2'."),
        ({"column": ["a"]}, "column under [data.q] should be a name, not ['a']."),
        ({"file": [1]}, "file under [data.q] should be a path in quotes, or a list to join"),
        ({"missing": {"a": 1}}, "missing under [data.q] should be text in quotes or a number, or"),
        ({"colum": "a", "unit": 3}, "[data.q]: Unknown key 'colum'. Did you mean 'column'?"),
        ({"kind": "meen"}, "[data.q]: Unknown kind= 'meen'. Did you mean 'mean'?"),
    ],
)
def test_a_fault_names_its_table_and_key(table, message):
    with pytest.raises(InputError) as raised:
        reading_options("q", {"file": "q.csv", **table})
    assert str(raised.value).startswith(message)


def test_false_in_quotes_is_not_taken_for_true():
    check_keys(Parameter, {"log": "true", "integer": 0, "targets": "one"})
    with pytest.raises(InputError, match="log should be true or false, not 'false'"):
        check_keys(Parameter, {"log": "false"})


def test_one_item_stands_for_a_list():
    check_keys(design.DesignRain.from_record, {"durations": 60}, skip=1)
    with pytest.raises(InputError, match="durations should be a number, or a list"):
        check_keys(design.DesignRain.from_record, {"durations": [60, "1h"]}, skip=1)


def test_a_model_may_name_its_arguments_anything_and_annotate_them_loosely():
    def model(parameters, copy: int, model_config: str = "", **others): ...

    check_names(model, {"copy": "rain", "model_config": 1, "_own": 2}, skip=1)
    with pytest.raises(InputError, match="The key copy is missing"):
        check_names(model, {"_own": 2}, skip=1)
