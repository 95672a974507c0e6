"""The instruction language, against PEST's and pyEMU's readings and case by case."""

import json

import pytest

import calib
from calib.adapters._external.instructions import Instructions


@pytest.fixture
def read(tmp_path):
    def run(instructions, output):
        (tmp_path / "out.ins").write_text(f"pif ~\n{instructions}", encoding="utf-8")
        (tmp_path / "out.txt").write_bytes(output.encode())
        return Instructions(tmp_path / "out.ins").read(tmp_path / "out.txt")

    return run


def test_real_files_give_the_values_of_other_programs(data):
    cases = json.loads((data / "pest/expected.json").read_text())
    assert len(cases) == 11
    for name, case in cases.items():
        found = Instructions(data / "pest" / name).read(data / "pest" / case["output"])
        assert found == case["pyemu"], name
        for observation, value in case.get("obf", {}).items():
            assert found[observation] == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize(
    ("instructions", "output", "values"),
    [
        ("~T:~ w w !A!", "x\nT: 1 2 3", [2]),
        ("l1 w !a!", "  1 2", [1]),
        ("l1 w !a!", "one,two 3", [3]),
        ("l1 w w !a!", "1,2,3", [3]),
        ("L2 T4 ~=~ !a!", "\na=1, b=2", [2]),
        ("l1 [a]1:4 [b]5:9", "12.5-3.25", [12.5, -3.25]),
        ("l1 (a)3:4 (b)6:8", "123456 -7.5", [123456, -7.5]),
        ("l1 ~=~ !a! ~%~ !b!", "wet=21.5%4", [21.5, 4]),
        ("l1 !a! ~-~ !b!", "-1-2", [-1, 2]),
        ("l1 !dum! !DUM! !a!", "2024-01-01 12:00 5", [5]),
        ("l1 !a!\n& !b!\n\n & !c!", "1\t2 3\r\n\x1a", [1, 2, 3]),
        ("~step~ ~flow~\nl1 !a!", "step level\n1\nstep flow\n2", [2]),
        ("~q~ !a!\n~q~ !b!", "q 1 q 2\nq 3", [1, 3]),
        ("l1 !a! !b! !c!", "1.5D+02 .5-100 +3.", [150, 0.5e-100, 3]),
        ("~m³~ [a]5:6", "m³ 42", [42]),
        ("l1 !a! ~,~ !dum! ~,~ !b!", "1,,3", [1, 3]),
    ],
)
def test_each_instruction(read, instructions, output, values):
    assert read(instructions, output) == dict(zip("abc", values, strict=False))


@pytest.mark.parametrize(
    ("instructions", "output", "message"),
    [
        ("l1 !a!\nl1 !b!", "1\n*****", r"out.txt, line 2: '\*+' is no .* in out.ins, line 3"),
        ("l1 !a!", "NaN", "'NaN' is no finite number"),
        ("l1 !a!", "1_000", "'1_000' is no finite number"),
        ("l1 !a!", "", "the file ends after 0 line"),
        ("l3 !a!", "1\n2\n", "the file ends after 2 line"),
        ("~flow~ !a!", "level 1", "no further line holds 'flow'"),
        ("l1 ~flow~ !a!", "level 1\nflow 2", "line 1: 'flow' does not follow"),
        ("l1 [a]1:5", "1 2 3", "'1 2 3' is no finite number"),
        ("l1 (a)2:3", "1    2", "there is no number"),
        ("l1 ~,~ !a!", "1,,3", "there is no number"),
        ("l1 w w !a!", "1 2", "no further field"),
        ("l1 t9 !a!", "1 2", "the line ends before column 9"),
        ("!a!", "1", "out.ins, line 2: a line begins with"),
        ("l1 !a!\nl1 !A!", "1", "line 3: the observation 'a' is already read on line 2"),
        ("l1 [a]5:1", "1", "reversed"),
        ("l1 ~open !a!", "1", "a marker needs"),
        ("l0 !a!", "1", "'l0' is no instruction"),
    ],
)
def test_errors_name_the_file_and_line(read, instructions, output, message):
    with pytest.raises(calib.InputError, match=message):
        read(instructions, output)
