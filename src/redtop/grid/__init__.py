"""The model mapped over many cells, and its reductions."""
