"""From past errors to the distribution of the next ones."""
