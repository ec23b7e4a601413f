"""Results as files: NetCDF, GeoTIFF, tables, figures and the report."""
