"""Station tables and logger files to clean daily temperatures."""

from redtop.weather.stations.reader import read_station

__all__ = ["read_station"]
