import gzip
import warnings

import numpy as np
import pandas as pd
import pytest
from made_weather import seasonal_weather
from workbooks import save_workbook

from redtop import RedtopError, read_station
from redtop.weather.stations import list_stations

pytestmark = pytest.mark.filterwarnings("ignore::redtop.RedtopWarning")

DATES = pd.date_range("2001-01-01", periods=365)
TMIN, TMAX = np.round(seasonal_weather(365), 1)
PLAIN = pd.DataFrame({"date": DATES, "tmin_c": TMIN, "tmax_c": TMAX})
HOURS = pd.date_range("2001-07-01", periods=240, freq="h")
CELSIUS = (12 + 8 * np.cos((HOURS.hour.to_numpy() - 15) * np.pi / 12) + np.arange(240) // 24).round(1)


def csv(table, **options):
    return table.to_csv(index=False, **options)


def lines(header, row, *columns):
    return "\n".join([*header, *map(row.format, *columns)]) + "\n"


def assert_daily(weather):
    assert list(weather.indexes["time"]) == list(DATES)
    np.testing.assert_allclose([weather.tmin, weather.tmax], [TMIN, TMAX], atol=1e-4)


def assert_hourly(weather):
    assert weather.indexes["time"][0] == HOURS[0]
    np.testing.assert_allclose(weather.temperature.values.ravel(), CELSIUS, atol=1e-4)


@pytest.fixture
def save(tmp_path):
    def run(*texts):
        paths = [tmp_path / f"{number}.txt" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, encoding="utf-8")
        return paths

    return run


TOA5 = ['"TOA5","Ridge","CR1000","1001"', '"TIMESTAMP","RECORD","AirTC_Max","AirTC_Min"', '"TS","RN","Deg C","Deg C"']
CAMPBELL = [
    lines(TOA5, '"{}",1,{},{}', DATES[days] + pd.Timedelta("1D"), TMAX[days], TMIN[days])
    for days in (slice(0, 200), slice(190, None))
]
BY_STATION = "US000000001,{0:%Y%m%d},TMAX,{2:.0f},,,7,0700\nUS000000001,{0:%Y%m%d},PRCP,3,,,7,\n"
BY_STATION += "US000000001,{0:%Y%m%d},TMIN,{1:.0f},,,7,0700"
DAILY = {
    "Campbell, stacked": "".join(CAMPBELL),
    "times of the extremes": csv(PLAIN.assign(AirTC_TMx=DATES + pd.Timedelta("15h"))),
    "GHCN": lines([], BY_STATION, DATES, TMIN * 10, TMAX * 10),
    "GHCN with names": lines(
        ["ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME"], BY_STATION, DATES, TMIN * 10, TMAX * 10
    ),
    "a row for each element": csv(PLAIN.melt("date")),
    "Earth Engine": lines(["system:index,tmmn,tmmx"], "{:%Y%m%d}_0,{},{}", DATES, TMIN + 273.15, TMAX + 273.15),
    "pages": "Title\n" + "".join(csv(PLAIN[start : start + 73]) for start in range(0, 365, 73)),
    "other columns below": csv(PLAIN[:30]) + "\nSecond download\n" + csv(PLAIN[30:].iloc[:, ::-1].assign(rain=0)),
}


@pytest.mark.parametrize("layout", DAILY)
def test_daily_layouts(read, layout):
    assert_daily(read(DAILY[layout]))


IBUTTON = ["1-Wire/iButton Part Number: DS1922L", "Sample Rate: 3600 sec", "", "Date/Time,Unit,Value"]
COMMAS = [f"{value:g}".replace(".", ",") for value in CELSIUS]
RAWS = [" Ridge  Wyoming", ":   LST\tDeg C\tDeg C", ": Date/Time\t Av Air\t Fuel", ":YYMMDDhhmm\t Temp\t Temp"]
POWER = ["-BEGIN HEADER-", "T2M  Temperature at 2 Meters (C)", "-END HEADER-", "YEAR,MO,DY,HR,T2M,T2MDEW,T2MWET"]
HOURLY = {
    "decimal commas": lines(IBUTTON, "{:%m/%d/%Y %I:%M:%S %p},C,{}", HOURS, COMMAS),
    "stacked, in two units": lines(IBUTTON, "{},C,{}", HOURS[:100], CELSIUS)
    + lines(IBUTTON, "{},F,{}", HOURS[100:], CELSIUS[100:] * 1.8 + 32),
    "Thermologger": lines([], "0;{:%Y.%m.%d %H:%M};0;{};-200;-200;0;206;0", HOURS, COMMAS),
    "TMS with a zone": lines([], "0;{:%d.%m.%Y %H:%M};-28;5;6;{};148;1;0", HOURS + pd.Timedelta("7h"), CELSIUS),
    "RAWS": lines(RAWS, "{:%y%m%d%H%M}\t{}\t1", HOURS, CELSIUS),
    "POWER": lines(POWER, "{:%Y,%m,%d,%H},{},1,2", HOURS, CELSIUS),
}


@pytest.mark.parametrize("layout", HOURLY)
def test_logger_layouts(read, layout):
    assert_hourly(read(HOURLY[layout]))


def test_midnight_can_be_given(read):
    assert read(CAMPBELL[0], midnight="starts").indexes["time"][0] == DATES[1]
    late = lines(["timestamp,tmin_c,tmax_c"], "{},{},{}", DATES + pd.Timedelta("1D"), TMIN, TMAX)
    assert "--midnight ends" in read(late).warnings
    assert_daily(read(late, midnight="ends"))


def test_a_clock_on_utc(read):
    text = lines(['"#","Date Time, GMT+01:00","Temp, °C"'], "1,{},{}", HOURS + pd.Timedelta("8h"), CELSIUS)
    assert "the clock (UTC+1) seems not to be on local time" in read(text).warnings
    assert_hourly(read(text, utc_offset=-7))
    assert_hourly(read("Longitude: -110.6\n" + text))


def test_downloads_on_two_clocks(save):
    parts = [
        lines(
            [f'"#","Date Time, GMT-0{7 - shift}:00","Temp, °C"'],
            "1,{},{}",
            HOURS[at] + pd.Timedelta(hours=shift),
            CELSIUS[at],
        )
        for shift, at in ((1, slice(0, 100)), (0, slice(100, None)))
    ]
    assert_hourly(read_station(save(*parts)))


def test_overlapping_records_are_refused(read, save):
    first, second = (
        lines(IBUTTON, "{},C,{}", HOURS + pd.Timedelta(minutes=late), CELSIUS + late / 9) for late in (0, 17)
    )
    with pytest.raises(RedtopError, match=r"line 249: a second record.*overlap"):
        read(first + second)
    with pytest.raises(RedtopError, match=r"line 2 of .*1\.txt: a second record"):
        read_station(save(csv(PLAIN), csv(PLAIN.assign(tmin_c=TMIN - 1))))
    with pytest.raises(RedtopError, match="2 replications"):
        read(pd.concat([PLAIN.assign(Replication=1), PLAIN.assign(Replication=2, tmin_c=TMIN - 1)]))


def test_several_files(save, tmp_path):
    assert_daily(read_station(save(csv(PLAIN[["date", "tmax_c"]]), csv(PLAIN[["date", "tmin_c"]]))))
    assert_daily(read_station(save(csv(PLAIN[100:]), csv(PLAIN[:110], sep=";", decimal=","))))
    assert_daily(read_station(tmp_path / "*.txt"))
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(DAILY["GHCN"].encode()))
    assert_daily(read_station(tmp_path / "a.csv.gz"))
    with pytest.raises(RedtopError, match="2 stations"):
        read_station(save(csv(PLAIN[:100].assign(station="a")), csv(PLAIN[100:].assign(station="b"))))
    with pytest.warns(UserWarning, match="different places"):
        read_station(save("Lat: 44.0\n" + csv(PLAIN[:100]), "Lat: 45.0\n" + csv(PLAIN[100:])))


def test_a_row_for_each_month(save):
    def ahccd(extreme, values):
        rows = [f"3000001, RIDGE , AB, station joined, Homogenized daily {extreme} temperature, Deg Celcius"]
        rows.append(" Year Mo" + "".join(f"  Day {day:02}" for day in range(1, 32)))
        for month in range(1, 13):
            cells = [f"{value:7.1f}a" for value in values[DATES.month == month]] + ["-9999.9M"] * 3
            rows.append(f" 2001 {month:2} " + "".join(cells[:31]))
        return "\n".join(rows)

    assert_daily(read_station(save(ahccd("minimum", TMIN), ahccd("maximum", TMAX))))
    with pytest.raises(RedtopError, match="Leave out a file of means"):
        read_station(save(ahccd("minimum", TMIN), ahccd("mean", TMAX)))


def test_workbooks(tmp_path):
    def rows(table):
        return [list(table), *table.to_numpy().tolist()]

    path = save_workbook(tmp_path / "a.xlsx", Notes=[["By hand"]], Spring=rows(PLAIN[:99]), Rest=rows(PLAIN[99:]))
    assert_daily(read_station(path))
    save_workbook(path, Vale=rows(PLAIN.assign(tmin_c=TMIN - 1)), Ridge=rows(PLAIN))
    with pytest.raises(RedtopError, match=r"sheet 'Ridge'.*--station"):
        read_station(path)
    assert_daily(read_station(path, station="ridge"))
    assert_hourly(read_station(save_workbook(path, Log=rows(pd.DataFrame({"time": HOURS, "temp_c": CELSIUS})))))


OTHER = PLAIN.assign(tmin_c=TMIN - 1)


@pytest.mark.parametrize(
    ("table", "names"),
    [
        (pd.concat([OTHER.assign(location_id=0), PLAIN.assign(location_id=1)]), ["0", "1"]),
        (pd.concat([OTHER.assign(lat=44, lon=-110), PLAIN.assign(lat=45, lon=-110)]), ["44,-110", "45,-110"]),
        (OTHER.merge(PLAIN, on="date", suffixes=(" vale", " ridge")), ["vale", "ridge"]),
        (
            pd.concat([OTHER, PLAIN]).assign(
                **{"system:index": [f"{day:%Y%m%d}_{at}" for at in "01" for day in DATES]}
            ),
            ["0", "1"],
        ),
    ],
)
def test_several_places(save, table, names):
    (path,) = save(csv(table))
    assert list_stations(path) == names
    assert_daily(read_station(path, station=names[1]))
    with pytest.raises(RedtopError, match="Choose one with"):
        read_station(path)


@pytest.mark.parametrize(
    ("titles", "columns", "expected"),
    [
        ("", {}, {}),
        ("Location:  Lat: 44.8   Lon: -110.5   Elev: 1000ft\n", {}, {"lat": 44.8, "lon": -110.5, "elevation": 304.8}),
        ("Latitude: 44° 30' N\nLongitude: 110.5 W\n", {}, {"lon": -110.5}),
        ("Elevation from MERRA-2: Average for 0.5 x 0.625 degree region = 2300.5 meters\n", {}, {"elevation": 2300.5}),
        ("# Mt Rose (652)\n# Nevada  SNOTEL Site - 1000 ft\n", {}, {"station": "Mt Rose", "elevation": 304.8}),
        ("latitude,longitude,elevation\n44.5,-111,2070\n\n", {}, {"lat": 44.5, "lon": -111, "elevation": 2070}),
        ("", {"id": 7, "Name": "Ridge", "Elevation (ft)": 1000, "LAT": -999}, {"station": "Ridge", "elevation": 304.8}),
    ],
)
def test_what_is_stated_of_the_place(read, titles, columns, expected):
    attrs = read(titles + csv(PLAIN.assign(**columns))).attrs
    assert {key: attrs[key] for key in ("station", "lat", "lon", "elevation") if key in attrs} == expected


def test_nrcs_flags_and_bias(read):
    table = PLAIN.copy()
    table.insert(2, "Air Temperature Minimum QC Flag", ["V"] * 9 + ["S"] + ["E"] * 355)
    text = "#\tSNOTEL 924: West Yellowstone, MT\n" + csv(table)
    weather = read(text)
    assert (weather.repairs, "known bias" in weather.warnings) == ({"flagged": 1, "filled": 1}, True)
    assert_daily(read(text, keep_suspect=True))
    assert not read(PLAIN.assign(**{"Max Temp Flag": "S"})).repairs  # Canada's S is no doubt


PIECES = [
    *b'\0\t\n\r ",-./09:;#e\xff',
    *(b"9" * 30, b"1e999", b"24:00", b"NA", b"\n\n", b"tmin", b"\xd9\xa3", b"\xc2\xb2"),
]


def fuzzed(seed, folder):
    """A file of some layout with a few bytes changed, or with cells from anywhere in it."""
    random = np.random.default_rng(seed)
    texts = [*DAILY.values(), *HOURLY.values(), csv(PLAIN.assign(date=DATES.strftime("%d %b %y"), lat=44, lon=-110))]
    data = bytearray("\n".join(texts[seed % len(texts)].split("\n")[: random.choice([3, 8, 60])]).encode())
    if seed % 15 == 0:
        data = bytearray(save_workbook(folder / "a", Sheet=[list(PLAIN), *PLAIN[:5].to_numpy().tolist()]).read_bytes())
    for _ in range(random.integers(1, 5)):
        at, other = random.integers(len(data) + 1, size=2)
        piece = PIECES[random.integers(len(PIECES))]
        new = bytes([piece]) if isinstance(piece, int) else piece
        data[at : at + random.choice([0, 1, 1, 9])] = new if random.random() < 0.7 else data[other : other + 12]
    return random.bytes(200) if seed % 50 == 1 else data


def test_any_bytes_give_a_result_or_a_clear_error(tmp_path, seeds=range(300)):
    path, outcomes = tmp_path / "fuzzed", []
    for seed in seeds:
        path.write_bytes(fuzzed(seed, tmp_path))
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            try:
                weather = read_station(path, units="degC")
                outcomes.append("read")
                assert -90 <= weather.tmin.min() <= weather.tmax.max() <= 60
            except RedtopError as error:
                outcomes.append("refused")
                assert str(path) in str(error)
    assert set(outcomes) == {"read", "refused"}
