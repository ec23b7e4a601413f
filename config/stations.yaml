# The demo on real weather: NOAA's stations in the northern Rockies, as observed and in two what-ifs.
# `redtop demo --stations` puts these inputs in place.
output: redtop-stations
climate:
  stations: redtop-stations/inputs/ghcn_northern_rockies.nc
  warming: {observed: 0, plus2: 2, plus4: 4}    # °C added to every temperature: not projections
elevation: redtop-stations/inputs/elevation_northern_rockies_4km.nc
zones: redtop-stations/inputs/states_northwest.geojson
region: {south: 42, north: 49, west: -117, east: -108}
years: [1996, 2015]
indices: [life_cycle]
