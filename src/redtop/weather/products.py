"""Facts about the climate products that redtop knows by name."""

MACA_GCMS = (
    "bcc-csm1-1", "bcc-csm1-1-m", "BNU-ESM", "CanESM2", "CCSM4", "CNRM-CM5", "CSIRO-Mk3-6-0", "GFDL-ESM2G",
    "GFDL-ESM2M", "HadGEM2-CC365", "HadGEM2-ES365", "inmcm4", "IPSL-CM5A-LR", "IPSL-CM5A-MR", "IPSL-CM5B-LR",
    "MIROC5", "MIROC-ESM", "MIROC-ESM-CHEM", "MRI-CGCM3", "NorESM1-M",
)  # fmt: skip
MACA_SCENARIOS = ("historical", "rcp45", "rcp85")
MACA_LAST_HISTORICAL_YEAR = 2005
# The calendar years that each source has. gridMET goes on to the present.
SOURCE_YEARS = {"maca": (1950, 2099), "gridmet": (1979, 9999), "demo": (1950, 2200)}

# The demo's made-up scenarios: warming in °C from 1981-2010 to 2085.
DEMO_WARMING = {"low": 1.5, "moderate": 3.2, "high": 6.0}
