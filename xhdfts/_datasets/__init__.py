"""Data to work with: a simulation, a made-up country, and a download."""
