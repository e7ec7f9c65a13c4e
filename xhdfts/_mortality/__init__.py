"""Age groups, smoothing, totals and life tables."""
