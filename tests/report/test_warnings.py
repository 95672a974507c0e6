"""Many warnings of one kind are folded under the first."""

import re

from calib import Notice
from calib.report._pages.page import Page, write_page


def page_of(warnings):
    return Page("Title", "", "Verdict.", None, warnings, [], [])


def of_kind(code, count):
    return [Notice(f"{code} <{number}>", code) for number in range(count)]


def test_only_more_than_three_of_a_known_kind_are_folded():
    many, few, plain = of_kind("gaps", 4), of_kind("on_bound", 3), list("abcde")
    groups = page_of([few[0], many[0], *plain, *many[1:], *few[1:]]).warning_groups
    assert groups == [[few[0]], many, *([each] for each in (*plain, *few[1:]))]


def test_the_page_loses_none(tmp_path):
    html = write_page(page_of(of_kind("gaps", 5)), tmp_path / "r.html").read_text("utf-8")
    shown, folded = html.split("<details>")
    assert re.findall(r"gaps &lt;(\d)", shown) == ["0"]
    assert re.findall(r"gaps &lt;(\d)", folded) == ["1", "2", "3", "4"]
    assert "4 more of this kind" in folded
