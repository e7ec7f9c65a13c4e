"""Penalised splines for any curves, and for death rates."""
