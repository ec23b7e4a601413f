"""Gridded temperatures and station collections: files are described once, then read tile by tile."""
