"""Fetching MACA, gridMET and elevation for a region."""
