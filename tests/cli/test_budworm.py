import json

import pytest
from pytest import approx


def test_json_and_plot(cli, tmp_path):
    results = json.loads(cli("budworm", "--r", 0.5, "--q", 10, "--json", "--plot", tmp_path / "b.svg").out)
    assert results["equilibria"] == approx([0.683375, 2, 7.31662], rel=1e-6)
    assert results["stable"] == [True, False, True]
    assert results["folds"] == approx([0.383971, 0.559525], abs=5e-7)
    assert "Hysteresis" in (tmp_path / "b.svg").read_text()


def test_table_without_folds(cli):
    assert "folds none" in " ".join(cli("budworm", "--q", 3, "--start", 0).out.split())


def test_dimensional_parameters_are_scaled(cli):
    results = json.loads(cli("budworm", "--dimensional", 2, 1000, 100, 400, "--json").out)
    assert [results[key] for key in ("r", "q", "population_unit", "time_unit")] == [0.5, 10, 100, 0.25]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [("--r 0", "r: should be greater"), ("--q nan", "finite"), ("--r 1 --dimensional 1 1 1 1", "cannot be combined")],
)
def test_mistakes(cli, arguments, message):
    code, _, err = cli("budworm", *arguments.split())
    assert code == 1 and message in err
