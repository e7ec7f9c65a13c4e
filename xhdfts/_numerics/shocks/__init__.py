"""Finding times that stand far out of a series' course. docs/reference/shocks.md has the rule."""
