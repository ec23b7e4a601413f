import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx


def test_promised_keys(cli):
    code, out, err = cli("outbreak", "--r", 1.8, "--json")
    expected = {"footprint": 108_849, "peak": 16_803.9, "duration": 14.592, "period": 120.79}
    results = json.loads(out)
    assert (code, err) == (0, "")
    assert {key: results[key] for key in expected} == approx(expected, rel=5e-5)
    assert 121 <= results["simulated_period"] <= 122


def test_no_outbreak_without_growth(cli):
    results = json.loads(cli("outbreak", "--r", 0.7, "--years", 200, "--json").out)
    assert [results[key] for key in ("footprint", "peak", "period", "simulated_period")] == [0, 0, None, None]


def test_a_high_r_is_held_at_the_trees_and_says_so(cli, tmp_path):
    _, out, err = cli("outbreak", "--r", 15, "--years", 200, "--json", "-o", tmp_path / "years.csv")
    assert json.loads(out)["footprint"] == 110_000
    assert "out of their range" in err and "every mature tree" in err
    assert (
        (pd.read_csv(tmp_path / "years.csv").select_dtypes("number") >= 0)
        .drop(columns="footprint_15_years")
        .all(axis=None)
    )


@pytest.mark.parametrize(
    "variant", ["--coupling 0.05 0", "--juveniles 9:5000", "--forcing 9", "--variance 0.2", "--periodic 0.5 5"]
)
def test_variants_change_the_run(cli, variant):
    plain, varied = (json.loads(cli("outbreak", "--years", 60, "--json", *more).out) for more in ([], variant.split()))
    assert varied["killed"] != approx(plain["killed"], rel=1e-4)


def test_table_with_gaps(cli, tmp_path):
    table, years, plot = (tmp_path / name for name in ("site.csv", "years.csv", "plot.svg"))
    table.write_text(
        "year,r,bivoltine,synthetic\n1999,,,True\n2000,2,0,True\n2001,,,True\n2003,2,0,True\n2004,5,0,True\n"
    )
    _, out, err = cli("outbreak", table, "--per-hectare", "--infested", 0.001, "--json", "-o", years, "--plot", plot)
    assert "no R for 2001-2002" in err
    assert json.loads(out)["footprint"] == approx(2 * np.log(3) / 0.011)
    written = pd.read_csv(years, index_col="year")
    assert written["footprint"].isna().tolist() == [False, True, True, False, False]
    assert written["infested"].to_dict() == approx(
        {2000: 2e-3, 2001: 4e-3, 2002: 8e-3, 2003: 0.016, 2004: 0.08}, rel=1e-3
    )
    assert written["synthetic"].all() and "SYNTHETIC" in plot.read_text()


def test_takes_the_table_of_redtop_site(cli, tmp_path, reference_data):
    table = tmp_path / "site.csv"
    table.write_text(cli("site", reference_data / "data/stations/west_yellowstone_snotel.csv").out)
    assert json.loads(cli("outbreak", table, "--json").out)["r"] == approx(pd.read_csv(table)["r"].mean())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--r -1", "r: should be greater"),
        ("--years 1000000000", "100000"),
        ("--juveniles 60:5", "age classes"),
        ("--juveniles 5:200000", "do not fit"),
        ("--juveniles many", "AGE:TREES"),
        ("--periodic 2 5", "negative"),
        ("--coupling 2 0", "coupling"),
        ("site.csv --r 2", "--r cannot be combined"),
        ("site.csv -o site.csv", "overwritten"),
        ("site.csv", "no column 'r'"),
        ("absent.csv", "absent.csv"),
    ],
)
def test_mistakes(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site.csv").write_text("year,infested\n2000,3\n")
    code, _, err = cli("outbreak", *arguments.split())
    assert code == 1 and message in err
