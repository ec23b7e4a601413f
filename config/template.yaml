# `redtop check FILE` shows what these settings find; `redtop run FILE` makes the maps.
# Relative paths start from the working directory.

output: results

climate:
  gcms: [CanESM2, CCSM4, CNRM-CM5]    # for observations, any name will do
  scenarios: [rcp45, rcp85]
  # A path or pattern, or a list of them. {gcm} and {scenario} are filled in.
  tmin: data/macav2metdata_tasmin_{gcm}_*_{scenario}_*.nc
  tmax: data/macav2metdata_tasmax_{gcm}_*_{scenario}_*.nc
  # source: maca                      # instead of tmin and tmax: download maca or gridmet (needs years and region)
  # max_gap_days: 3                   # longer gaps make the year NaN

# years: [2026, 2085]                 # years of emergence; default: all that the data allow
# region: {south: 42, north: 49, west: -117, east: -108}    # default: the whole grid
# elevation: data/elevation.nc        # NetCDF or GeoTIFF, on any grid
# hosts: data/pines.geojson           # raster or polygons; default: every cell counts
# zones: data/national_forests.gpkg   # polygons that each get a summary
# indices: [winter_survival]          # further annual variables

# model:                              # give only what differs from the published values
#   attack_date: 07-24
#   attack_threshold: 250
#   stages:
#     egg: {sigma: 0.1799}
