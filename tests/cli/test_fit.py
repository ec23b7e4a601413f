import json

import pytest
from pytest import approx

# Infested trees per hectare in the Sawtooth National Recreation Area, 1995-2008 (Duncan and Powell 2017).
SAWTOOTH = dict(enumerate([3.1, 3.2, 2.9, 3.0, 4.5, 5.5, 7.4, 39.1, 27.0, 11.8, 6.5, 4.6, 5.7, 5.2], 1995))
ROWS = "".join(f"{year},{count}\n" for year, count in SAWTOOTH.items())


@pytest.fixture
def fit(cli, tmp_path):
    def run(text, *options):
        (tmp_path / "survey.csv").write_text(text)
        return cli("fit", tmp_path / "survey.csv", *options)

    return run


@pytest.mark.parametrize(
    "text", ["year,infested\n" + ROWS, "Year;Trees/ha\n" + ROWS.replace(",", ";").replace(".", ",")]
)
def test_sawtooth(fit, text):
    results = json.loads(fit(text, "--json", "--r", 4.6).out)
    assert results["beta"] == approx(0.03674, abs=5e-6)
    assert [results[key] for key in ("peak", "peak_year", "sse")] == approx([39.64, 2002.37, 217.65], abs=0.005)
    assert results["footprint_at_r"] == approx(92.5 * 0.033 / 0.03674, rel=1e-3)


def test_a_gap_is_not_a_zero(fit, tmp_path):
    blank = fit("year,infested\n" + ROWS.replace("27.0", ""), "--plot", tmp_path / "fit.svg")
    assert "no count for 2003" in blank.err
    assert blank.out == fit("year,infested\n" + ROWS.replace("2003,27.0\n", "")).out
    assert blank.out != fit("year,infested\n" + ROWS.replace("27.0", "0")).out
    assert "observed" in (tmp_path / "fit.svg").read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,n\n2000,1\n2001,5\n2002,1\n", "at least 4 years"),
        ("year,n\n" + "".join(f"{year},3\n" for year in SAWTOOTH), "rises and falls"),
        ("year,n\n" + "".join(f"{year},{2 ** (year - 1995)}\n" for year in SAWTOOTH), "rises and falls"),
        ("year,n\n" + ROWS.replace("27.0", "-999"), "line 10: '-999'"),
        ("year,n\n" + ROWS + "2003,1\n", "occurs twice"),
        ("year,n\n" + ROWS + "2009.5,1\n", "whole year"),
        ("year,a,b\n" + ROWS.replace("\n", ",1\n"), "--column"),
    ],
)
def test_mistakes(fit, text, message):
    code, _, err = fit(text)
    assert code == 1 and message in err and "survey.csv" in err
