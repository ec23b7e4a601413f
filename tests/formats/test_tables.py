import numpy as np
import pytest
from workbooks import save_workbook

from redtop import RedtopError, RedtopWarning
from redtop.formats import tables
from redtop.formats.numerals import numbers
from redtop.formats.tables import read_table


@pytest.fixture
def read(tmp_path):
    def run(text):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return read_table(tmp_path / "t.csv")

    return run


@pytest.mark.parametrize(
    "text",
    [
        "year,area\n2001,1.5\n2002,20\n",
        " Year ;AREA\n2001;1,5\n\n;\n2002;20",
        "year\tarea\t\n2001\t1,5\t\n2002\t20\t\n",
        "year   area\n 2001  1.5\n 2002   20\n",
        "year|area\n2001|1.5\n2002|20\n",
        '"year", "area"\n"2001", "1,5"\n"2002", "20"\n',
        "year,\tarea\n2001,\t1.5\n2002,\t20\n",
        "year,area,note\n2001,1.5,dry; hot\n2002,20,wet; cold\n",
        "Plot: 1\n#,year,area\n1,2001,1.5\n2,2002,20\n",
        "sep=;\nyear;area\n2001;1.5\n2002;20\n",
        'A survey, by air\nExported,2024-01-31\n\n# 5" of "snow\nyear,area\n2001,1.5\n# a "remark\n2002,20\n',
        "When,How much\nyear,area\n(yr),(ha)\n2001,1.5\n2002,20\n",
        "# year area\n2001 1.5\n2002 20\n",
        "year,area\n2001,1.5\nyear,area\n2002,20\n",
        "```csv\nyear,area\n2001,1.5e0\n2002,20\n```\n",
    ],
)
def test_layouts(read, text):
    table = read(text)
    assert [numbers(table, name, "t").tolist() for name in ("year", "area")] == [[2001, 2002], [1.5, 20]]


def test_the_index_is_the_line_and_text_is_kept(read):
    table = read('Title\n\nsite,year\n"A,\nnorth",2001\n\n#3,2002\nNA,2003\n')
    assert table["site"].to_dict() == {4: "A,\nnorth", 7: "#3", 8: "NA"}


def test_a_total_is_left_out_with_a_warning(read):
    with pytest.warns(RedtopWarning, match="line 4: 'Total'"):
        assert len(read("year,area\n2001,1\n2002,2\nTotal,3\n")) == 2


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["", "NA", "#N/A", "-", "−2.5"], [np.nan] * 4 + [-2.5]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1,234", "2,000.5", "1 000"], [1234, 2000.5, 1000]),
        (["1.234", "2.000,5"], [1234, 2000.5]),
        (["1.234", "2.125"], [1.234, 2.125]),
    ],
)
def test_numbers(read, cells, expected):
    table = read("year;x\n" + "".join(f"2001;{cell}\n" for cell in cells))
    np.testing.assert_array_equal(numbers(table, "x", "t"), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("year,x\n", "no rows of data"),
        ("2001,1\n2002,2\n", "no row of column names"),
        ("year,y\n2001,1\n", "no column 'x'.*year, y"),
        ("year,x\n2001,1\n2002,about 2\n", "line 3: 'about 2'"),
        ("year,x\n2001,1\n2002,inf\n", "line 3: 'inf'"),
        ("year;x\n2001;987\n2002;1,234\n", "line 3: '1,234'.*1.234 or 1234"),
        ("year;x\n2001;987\n2002;1.234\n", "line 3: '1.234'.*1.234 or 1234"),
        ("year,x\n2001,1\n2002,2\n2003,2,5\n", "line 4: there are 3 cells"),
        ("year x z\n2001 1 2\n2002 1 2\n2003 2\n", "line 4: there are 2 cells"),
        ('year,x,note\n2001,1,"odd\n2002,2,\n2003,3,\n', "line 2: a quote is not closed"),
        ("year\t\tx\tz\n2001\t1\t2\n", "line 2: there are 3 cells"),
        ("<!DOCTYPE html><html>", "web page"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(RedtopError, match=message):
        numbers(read(text), "x", "t")


def test_limits(read, tmp_path):
    with pytest.raises(RedtopError, match="2,000,000 lines"):
        read("a,b\n" + "1,2\n" * tables.MAX_LINES)
    with pytest.raises(RedtopError, match="1,000 columns"):
        read("a," * 1001 + "\n" + "1," * 1001)
    with pytest.raises(RedtopError, match="40,000,000 cells"):
        read("a," * 900 + "\n" + "1,2\n" * 50_000)
    with (tmp_path / "large.csv").open("wb") as sparse:
        sparse.truncate(tables.MAX_BYTES + 1)
    with pytest.raises(RedtopError, match="100 MB"):
        read_table(tmp_path / "large.csv")


def test_workbooks(tmp_path):
    path = save_workbook(tmp_path / "t.xlsx", Notes=[["A survey"]], Areas=[["Title"], ["year", "area"], [2001, 1.5]])
    with pytest.warns(RedtopWarning, match="only the sheet 'Areas'"):
        assert read_table(path).to_dict("index") == {3: {"year": "2001", "area": "1.5"}}
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(RedtopError, match="damaged"):
        read_table(path)
    with pytest.raises(RedtopError, match="20,000,000 cells"):
        read_table(save_workbook(path, Stray={"A1": "year", "XFD1000000": 1}))
