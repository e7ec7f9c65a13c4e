"""Dynamic functional principal components, and the factor model of their scores."""
