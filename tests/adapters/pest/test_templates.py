"""Templates keep their layout, and their fields hold as many digits as they can."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import calib
from calib.adapters._external.numbers import parse_number, spell_number
from calib.adapters._external.template import Template, share_precision


@pytest.fixture
def template(tmp_path):
    def make(content):
        (path := tmp_path / "in.tpl").write_bytes(content)
        return Template(path)

    return make


@pytest.mark.parametrize(
    ("value", "width", "text"),
    [
        (1 / 3, 6, ".33333"),
        (-1 / 3, 6, "-.3333"),
        (12345.678, 8, "12345.68"),
        (12345.678, 6, "12346."),
        (12345.678, 5, "1.2e4"),
        (2.5e-10, 6, ".25e-9"),
        (9.9996, 4, "10."),
        (1e22, 20, "1.e22"),
        (0.0004, 3, ".00"),
        (12, 3, "12"),
        (1234, 3, None),
        (12345.678, 3, None),
    ],
)
def test_spellings(value, width, text):
    assert spell_number(value, width) == text


@given(st.floats(-1e99, 1e99).filter(lambda x: x == 0 or abs(x) > 1e-99), st.integers(7, 26))
def test_no_usual_format_holds_more_digits(value, width):
    text = spell_number(value, width)
    usual = [f"{value:#.{digits}{kind}}" for kind in "ef" for digits in range(20)]
    errors = [abs(float(each) - value) for each in usual if len(each) <= width]
    assert len(text) <= width
    assert "." in text
    assert abs(parse_number(text) - value) <= min(errors)


def test_all_but_the_fields_stays_byte_for_byte(template):
    found = template(b"PTF $\r\nH\xf6he $ Kf   $,$n  $ {x}\r\n\r\n$kf  $\r\n\x1a")
    assert found.names == ("kf", "n")
    assert found.render({"KF": 2 / 3, "n": 7}) == b"H\xf6he   .66667,    7 {x}\r\n\r\n.66667\r\n"


def test_a_parameter_is_the_same_number_in_all_files(template):
    wide, narrow = template(b"ptf ~\n~a        ~"), template(b"ptf ~\n~a  ~")
    share_precision([wide, narrow])
    assert wide.render({"a": 1 / 7}) == b"      .1429"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"1 2 3", "line 1: a template begins with ptf"),
        (b"ptf ~\nok\n~a ", "line 3: a field opens with ~ and is not closed"),
        (b"ptf ~\n~  ~", "line 2: a field has no name"),
    ],
)
def test_bad_templates_name_their_line(template, content, message):
    with pytest.raises(calib.InputError, match=message):
        template(content)


@pytest.mark.parametrize("bounds", [(0.0, 1e12), (1e-12, 1.0), (100.1, 100.2), (0, 12345)])
def test_a_range_that_does_not_fit_is_refused(template, bounds):
    found = template(b"ptf ~\n~a ~")
    found.check_range("a", 0.0, 50.0)
    with pytest.raises(calib.InputError, match="line 2: the field of 'a' has 4 characters"):
        found.check_range("a", *bounds)


def test_pests_own_template_gives_its_input_file(data):
    folder = data / "pest/twofit"
    written = Template(folder / "IN.TPL").render({"s1": 0.3, "s2": 0.8, "y1": 0.4, "xc": 0.3})
    assert written.split() == (folder / "IN.DAT").read_bytes().rstrip(b"\x1a").split()
