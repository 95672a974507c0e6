from calib.series._tables.fixed import fixed_table


def test_lines_are_cut_by_position():
    table = fixed_table("file", ["1975 925 1.5 x", "", "197510 1"], [4, 2, 2, 4], 3)
    assert [list(cells) for cells in table.cells] == [
        ["1975", "1975"],
        ["9", "10"],
        ["25", "1"],
        ["1.5", ""],
    ]
    assert table.lines.tolist() == [3, 5]
