"""Life tables, and what is worked out from them."""
