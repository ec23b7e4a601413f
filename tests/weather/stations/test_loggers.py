import numpy as np
import pandas as pd
import pytest

from redtop import RedtopError

TIMES = pd.date_range("2021-10-25", periods=20 * 24, freq="h")
CELSIUS = (5 - 8 * np.cos(TIMES.hour.to_numpy() / 24 * 2 * np.pi) + np.arange(len(TIMES)) // 24 / 4).round(3)
DAYS = CELSIUS.reshape(-1, 24)
PLAIN = pd.DataFrame({"time": TIMES, "temp_c": CELSIUS})


@pytest.mark.parametrize(
    "columns",
    [
        {"timestamp": TIMES},
        {"Date Time, GMT-06:00": (TIMES + pd.Timedelta("412s")).strftime("%m/%d/%y %I:%M:%S %p")},
        {"Date": TIMES.strftime("%d.%m.%Y"), "Time": TIMES.strftime("%H:%M")},
        {"year": TIMES.year, "month": TIMES.month, "day": TIMES.day, "hour": TIMES.hour},
        {"year": TIMES.year, "doy": TIMES.day_of_year, "hour": TIMES.hour * 100},
        {"MESS_DATUM": TIMES.strftime("%Y%m%d%H")},
        {"date": ((TIMES - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")).to_numpy().round(5)},
        {"time": TIMES.tz_localize("Etc/GMT+7").tz_convert("America/Denver")},
    ],
)
def test_readings_are_kept_as_they_are(read, columns):
    weather = read(pd.DataFrame(columns | {"Temp, °F (LGR S/N: 1)": CELSIUS * 1.8 + 32, "Dew point temp": 0}))
    np.testing.assert_allclose(weather.temperature, DAYS, atol=1e-5)
    np.testing.assert_allclose([weather.tmin, weather.tmax], [DAYS.min(axis=1), DAYS.max(axis=1)], atol=1e-5)
    assert list(weather.indexes["time"]) == list(TIMES[::24])
    assert not weather.repairs


def test_three_decimals_after_a_comma_are_not_thousands(read):
    weather = read(PLAIN.to_csv(index=False, sep=";", decimal=",", float_format="%.3f"))
    np.testing.assert_allclose(weather.temperature, DAYS, atol=1e-5)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("1-Wire/iButton Part Number: DS1922L\nSample Rate: every 60 minute(s)\n\nDate/Time,Unit,Value", "{},C,{}"),
        ('"TOA5","Ridge","CR1000"\n"TIMESTAMP","RECORD","AirTC_Avg"\n"TS","RN","Deg C"\n"","","Avg"', '"{}",1,{}'),
        ("latitude,longitude,timezone\n44.5,-111.1,GMT\n\ntime,temperature_2m (°C)", "{},{}"),
        ("Plot Title: 1,,\n#,Date Time,Temp (*C)", "1,{},{}"),
    ],
    ids=["iButton", "Campbell", "Open-Meteo", "HOBO"],
)
def test_layouts(read, header, row):
    weather = read("\n".join([header, *map(row.format, TIMES, CELSIUS)]))
    np.testing.assert_allclose(weather.temperature, DAYS, atol=1e-5)
    assert not weather.warnings


def test_gaps(read):
    weather = read(PLAIN.drop([0, 30, *range(3 * 24, 5 * 24), *range(10 * 24, 14 * 24)]))
    assert weather.repairs == {"filled": 1 + 48}
    assert weather.indexes["time"][0] == TIMES[24]  # the first whole day
    assert weather.temperature[0, 6] == pytest.approx((CELSIUS[29] + CELSIUS[31]) / 2)
    np.testing.assert_allclose(weather.temperature[2:4], DAYS[3:5], atol=1e-5)  # the course of the day is kept
    assert list(np.flatnonzero(weather.tmin.isnull())) == [9, 10, 11, 12]
    assert read(PLAIN.drop(30), max_gap_days=0).tmin.isnull().sum() == 1


def test_clocks_that_go_back(read):
    local = TIMES.tz_localize("Etc/GMT+6").tz_convert("America/Denver").tz_localize(None)
    weather = read(PLAIN.assign(time=local))
    assert weather.repairs == {"merged": 1}
    assert "clocks go back" in weather.warnings


def test_a_change_of_interval_is_announced(read):
    extra = pd.DataFrame({"time": TIMES[:24] + pd.Timedelta("30min"), "temp_c": 0})
    weather = read(pd.concat([PLAIN, extra]))
    np.testing.assert_allclose(weather.temperature, DAYS, atol=1e-5)
    assert "24 readings are off the usual interval of 60 minutes" in weather.warnings


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (PLAIN.assign(temp_2=0), "--temperature-column"),
        (PLAIN[::12], "12 hours apart"),
        (PLAIN.assign(time=TIMES.strftime("%Y-%m-%d %I:%M")), "different temperatures"),
        (PLAIN.assign(time=TIMES.strftime("%Y-%m-%d %H:61")), "line 2: '00:61' is not a time"),
        (PLAIN.assign(time=[*pd.date_range("2021", periods=479, freq="7min"), pd.Timestamp("2299")]), "20,000,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_cause_is_named(read, table, cause):
    with pytest.raises(RedtopError, match=cause):
        read(table)
