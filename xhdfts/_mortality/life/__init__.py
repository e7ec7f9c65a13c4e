"""Life tables, period and cohort, and what is worked out from them."""
