"""The model at one place."""
