"""Levels and slopes of curves over time."""
