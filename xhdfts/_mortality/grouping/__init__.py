"""Putting ages, or populations, together."""
