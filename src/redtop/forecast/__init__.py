"""This season: its observed days, finished once with the weather of each other year."""
