"""Plain time series as curves, one for each day, week or year, and back."""
