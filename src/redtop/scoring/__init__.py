"""A run against a survey of where the beetle killed trees."""
