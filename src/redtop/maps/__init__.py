"""The indices over many cells."""
