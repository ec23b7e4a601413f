"""The annual variables, in the order of the kernel's output, with their CF attributes."""

ANNUAL = {
    "r": {"long_name": "population growth rate R with one generation a year", "units": "1"},
    "bivoltine": {"long_name": "two generations fit into the year (1) or do not (0)", "units": "1"},
    "r_bivoltine": {"long_name": "population growth rate over two generations", "units": "1"},
    "emergence_day": {
        "long_name": "day of the year by which half of the brood has emerged",
        "units": "1",
        "comment": "0 or less is in the year of attack. Missing where half is not out by the end of the flight season.",
    },
    "early_fraction": {"long_name": "share of the brood that emerges before the flight season", "units": "1"},
    "late_fraction": {"long_name": "share of the brood that is not out by the end of the flight season", "units": "1"},
    "winter_survival": {"long_name": "share of larvae that survives the cold of winter", "units": "1"},
}


def annual_names(winter_survival: bool) -> list[str]:
    return [name for name in ANNUAL if winter_survival or name != "winter_survival"]
