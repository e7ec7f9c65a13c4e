"""Finding the curves that stand far out of their population's course."""
