"""Pictures of forecasts, samples and backtests."""
