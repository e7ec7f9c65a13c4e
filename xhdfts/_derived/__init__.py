"""Forecasts of what is worked out from the curves, such as life expectancy or a total."""
