import io

import numpy as np
import pandas as pd
import pytest
from grids import run_model, save, synthetic_grid


def r_of(outcome):
    assert outcome.code == 0, outcome.err
    return pd.read_csv(io.StringIO(outcome.out)).r


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
def test_one_cell_gives_what_the_map_has_there(tmp_path, cli, calendar):
    path = save(synthetic_grid(calendar=calendar).isel(lat=slice(None, None, -1)), tmp_path / "in.nc")
    expected = run_model(tmp_path, path).r.sel(lat=44.25, lon=-114.75)
    np.testing.assert_allclose(r_of(cli("site", path, "--lat", 44.3, "--lon", 245.2)), expected, atol=0.01)


def test_a_place_must_be_chosen_and_lie_on_the_grid(tmp_path, cli):
    path = save(synthetic_grid(), tmp_path / "in.nc")
    assert "Choose one with --lat and --lon" in cli("site", path).err
    assert "outside the grid. Give --lat from 44.000 to 44.500" in cli("site", path, "--lat", 45, "--lon", -115).err


def test_the_overrides_of_a_configuration_apply(tmp_path, cli):
    cell = synthetic_grid().isel(lat=1, lon=1)
    expected = r_of(cli("site", save(cell, tmp_path / "dated.nc")))
    path = save(cell.assign_coords(time=np.arange(cell.sizes["time"])), tmp_path / "in.nc")
    (tmp_path / "my.yaml").write_text("climate: {time_units: days since 2000-01-01}")
    np.testing.assert_array_equal(r_of(cli("site", path, "--config", tmp_path / "my.yaml")), expected)
