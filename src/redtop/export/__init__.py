"""Results as NetCDF, GeoTIFF, CSV and JSON files."""
