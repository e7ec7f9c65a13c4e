"""Death rates: their checks, smoothing, grouping and life tables."""
