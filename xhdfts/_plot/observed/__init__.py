"""Pictures of what was observed: curves, their improvement, and shocks."""
