import numpy as np
import pandas as pd
import pytest
from made_weather import seasonal_weather

from redtop import RedtopError

DATES = pd.date_range("1999-06-01", periods=400)
TMIN, TMAX = (series.round(1) for series in seasonal_weather(400))
PLAIN = pd.DataFrame({"date": DATES.strftime("%Y-%m-%d"), "tmin_c": TMIN, "tmax_c": TMAX})


def assert_plain(weather):
    assert list(weather.indexes["time"]) == list(DATES)
    np.testing.assert_allclose([weather.tmin, weather.tmax], [TMIN, TMAX], atol=1e-4)
    assert weather.tmin.units == weather.tmax.units == "degC"


def with_values(names, scale=1, offset=0):
    values = ((series * scale + offset).round(6) for series in (TMIN, TMAX))
    return PLAIN[["date"]].assign(**dict(zip(names, values, strict=True)))


def test_a_clean_table_gives_no_warning(read):
    weather = read(PLAIN)
    assert_plain(weather)
    assert (weather.warnings, weather.repairs, "synthetic" in weather.attrs) == ("", {}, False)


@pytest.mark.parametrize(
    "spelling",
    [
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%Y%m%d", "%m/%d/%y", "%d/%m/%y", "%y-%m-%d", "%d-%b-%y"),
        *("%d %b %Y", "%B %d, %Y", "%A, %B %d, %Y", "%d%b%Y", "%Y-%m-%dT%H:%M:%S-07:00", "%m/%d/%Y 7:00 AM"),
    ],
)
def test_date_spellings(read, spelling):
    assert_plain(read(PLAIN.assign(date=DATES.strftime(spelling))))


@pytest.mark.parametrize(
    "columns",
    [
        {"Year": DATES.year, "Month": DATES.month, "Day": DATES.day},
        {"YEAR": DATES.year, "MO": DATES.strftime("%b"), "DY": DATES.day},
        {"year": DATES.year * 1.0, "yday": DATES.day_of_year * 1.0},
        {"date": (DATES - pd.Timestamp("1899-12-30")).days},
        {"": DATES},
        {"system:time_start": DATES.as_unit("ms").asi8},
        {"day": DATES, "id": range(400)},
    ],
)
def test_date_columns(read, columns):
    assert_plain(read(PLAIN.drop(columns="date").assign(**columns)))


def test_day_numbers_before_1927_have_four_digits(read):
    assert read(PLAIN.assign(date=range(9133, 9533))).indexes["time"][0] == pd.Timestamp("1925-01-01")


def test_the_order_of_day_and_month(read):
    def first(dates, **options):
        return str(read(PLAIN[: len(dates)].assign(date=dates), **options).time.values[0])[:10]

    assert first(["01/02/2024", "02/02/2024", "03/02/2024"]) == "2024-02-01"
    assert first(["01/02/2024", "01/03/2024", "01/04/2024"]) == "2024-01-02"
    scattered = ["01/02/2024", "02/02/2024", "04/02/2024"]
    with pytest.raises(RedtopError, match=r"line 2: '01/02/2024' could be .*--date-order"):
        first(scattered)
    assert first(scattered, date_order="dmy") == "2024-02-01"


def test_a_mistyped_date_does_not_change_the_order(read):
    dates = list(pd.date_range("2015-01-01", periods=400).strftime("%d/%m/%y"))
    dates[58] = "30/02/15"  # as year, month and day it would exist
    with pytest.raises(RedtopError, match="line 60: '30/02/15'"):
        read(PLAIN.assign(date=dates))


@pytest.mark.parametrize(
    ("names", "scale", "offset", "guessed"),
    [
        (("Min Temp (°C)", "Max Temp (°C)"), 1, 0, None),
        (("Air Temperature Minimum (degF)", "Air Temperature Maximum (degF)"), 1.8, 32, None),
        (("minTempF", "maxTempF"), 1.8, 32, None),
        (("tasmin [K]", "tasmax [K]"), 1, 273.15, None),
        (("TN (0.1 °C)", "TX (0.1 °C)"), 10, 0, None),
        (("T2M_MIN", "T2M_MAX"), 1, 0, "degC"),
        (("Low", "High"), 1.8, 32, "degF"),
        (("tmmn", "tmmx"), 1, 273.15, "K"),
        (("TMIN", "TMAX"), 10, 0, "0.1degC"),
        (("tmin_c", "tmax_c"), 1.8, 32, "degF"),
    ],
)
def test_names_and_units(read, names, scale, offset, guessed):
    weather = read(with_values(names, scale, offset).assign(**{"Min RH": 20, "Soil Temp Max": 5, "tmin flag": ""}))
    assert_plain(weather)
    assert f"read as {guessed}." in weather.warnings if guessed else not weather.warnings


def test_each_column_keeps_its_own_unit(read):
    assert_plain(read(PLAIN.drop(columns="tmax_c").assign(tmax_f=TMAX * 1.8 + 32)))


@pytest.mark.parametrize("header", ["date,tmin,tmax\n,°F,°F", "Date,Temperature,Temperature\n,Min °F,Max °F"])
def test_a_second_row_of_the_header(read, header):
    rows = with_values(("tmin", "tmax"), 1.8, 32).to_csv(index=False, header=False)
    weather = read(f"{header}\n{rows}")
    assert_plain(weather)
    assert not weather.warnings


def test_options_settle_what_is_ambiguous(read):
    winter = with_values(("tmin", "tmax"))[:60]
    with pytest.raises(RedtopError, match=r"could be degC or degF.*--units"):
        read(winter)
    assert read(winter, units="°F").tmin[0] == pytest.approx((TMIN[0] - 32) / 1.8)
    mislabelled = with_values(("tmin_f", "tmax_f"))
    with pytest.raises(RedtopError, match=r"says degF, but.*--units"):
        read(mislabelled)
    assert_plain(read(mislabelled, units="degC"))
    two = PLAIN.assign(tmin_raw=TMIN - 1)
    with pytest.raises(RedtopError, match=r"'tmin_c', 'tmin_raw'.*--tmin-column"):
        read(two)
    assert_plain(read(two, tmin_column="TMIN_C"))


def test_several_stations(read):
    both = pd.concat([PLAIN.assign(station="A1", name="Ridge"), PLAIN.assign(station="B2", name="Vale", tmin_c=-40)])
    with pytest.raises(RedtopError, match=r"2 stations: 'A1', 'B2'.*--station"):
        read(both)
    with pytest.raises(RedtopError, match="no station 'C3'"):
        read(both, station="C3")
    assert_plain(read(both, station="a1"))
    assert (read(both, station="Vale").tmin == -40).all()
    assert_plain(read(PLAIN.assign(site=["Ridge", "RIDGE."] * 200)))


def test_repairs_are_counted(read):
    table = PLAIN.copy()
    table.loc[[10, 20, 30, 40], "tmin_c"] = [-9999, -99, 500, -77]
    table.loc[50, ["tmin_c", "tmax_c"]] = TMAX[50], TMIN[50]
    table = pd.concat([table, table[60:62]]).drop([*range(100, 103), *range(200, 204)]).sample(frac=1, random_state=0)
    weather = read(table, missing=[-77])
    assert weather.repairs == {"coded": 3, "dropped": 1, "swapped": 1, "merged": 2, "filled": 4 + 2 * 3}
    assert weather.warnings.count("station.csv: ") == 5
    assert list(np.flatnonzero(weather.tmin.isnull())) == [200, 201, 202, 203]
    assert weather.tmin[[10, 50]].values == pytest.approx([(TMIN[9] + TMIN[11]) / 2, TMIN[50]])
    assert read(table, max_gap_days=4).tmin.notnull().all()


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (PLAIN.drop(columns="tmax_c"), "no tmax column"),
        (PLAIN.drop(columns="date"), "--date-column"),
        (PLAIN.assign(tmin_c=np.nan), "'tmin_c' has no values"),
        (with_values(("tmax_c", "tmin_c")), "swapped"),
        (pd.concat([PLAIN, PLAIN[:1].assign(tmin_c=-30)]), "lines 2, 402 give different temperatures for 1999-06-01"),
        (PLAIN[:24].assign(date=pd.period_range("2000", periods=24, freq="M")), "monthly"),
        (PLAIN[:24].assign(date=pd.date_range("2000", periods=24, freq="MS").strftime("%m/%d/%Y")), "monthly"),
        (PLAIN.drop(columns="date").assign(year=2000, month=1), "monthly"),
        (PLAIN[::7], "7 days apart"),
        (PLAIN.replace("1999-06-05", "9999-06-05"), "line 6: '9999-06-05' is not a date"),
        (PLAIN.replace("1999-06-05", ""), "line 6: '' is not a date"),
        (PLAIN.drop(columns="date").assign(year=1999, doy=range(1, 401)), "line 367: day '366'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_cause_is_named(read, table, cause):
    with pytest.raises(RedtopError, match=f"station.csv.*{cause}"):
        read(table)


def test_synthetic_labels(read):
    assert "synthetic" in read("# Synthetic weather\n" + PLAIN.to_csv(index=False)).attrs
    assert "synthetic" in read(PLAIN.assign(synthetic=True)).attrs
    assert "synthetic" not in read(PLAIN.assign(synthetic=False)).attrs


def test_ghcn_files_drop_flagged_values(read):
    def line(element, tenths, flagged=None):
        days = (f"{tenths + day if day < 28 else -9999:5} {'I' if day == flagged else ' '}7" for day in range(31))
        return f"USC00000001200102{element}{''.join(days)}\n"

    dly = line("TMAX", 100) + line("TMIN", -100, flagged=5) + line("PRCP", 0)
    weather = read(dly)
    np.testing.assert_allclose(weather.tmin, np.arange(-100, -72) / 10, atol=1e-5)
    assert weather.repairs == {"flagged": 1, "filled": 1}
    with pytest.raises(RedtopError, match="line 3: the line is cut short"):
        read(dly[:-100])
    table = with_values(("TMIN", "TMAX"), 10).assign(TMIN_ATTRIBUTES=[",,7"] * 9 + [",I,7"] + [",,7"] * 390)
    assert read(table).repairs == {"flagged": 1, "filled": 1}
