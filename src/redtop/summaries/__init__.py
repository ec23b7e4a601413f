"""From years and cells to periods, ensembles, elevation bands and zones."""
