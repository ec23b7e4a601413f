import json
import warnings

import pytest

from redtop import read_station


@pytest.fixture
def read(tmp_path):
    """Read a DataFrame or text as a station file, and check that what is warned is what is recorded."""

    def run(table, **options):
        path = tmp_path / "station.csv"
        path.write_text(table if isinstance(table, str) else table.to_csv(index=False), encoding="utf-8")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            weather = read_station(path, **options)
        recorded = json.loads(weather.attrs["warnings"])
        assert [str(warning.message) for warning in caught] == recorded
        repairs = {kind: count for kind, count in json.loads(weather.attrs["repairs"]).items() if count}
        return weather.assign_attrs(warnings=" ".join(recorded), repairs=repairs)

    return run
