"""The beetle's life cycle. Plain arrays in and out."""
