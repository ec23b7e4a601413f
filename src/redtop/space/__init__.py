"""Where cells are, and the terrain and hosts on them."""
