"""The reader of the Human Mortality Database and its relatives."""
