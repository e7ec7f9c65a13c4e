"""What one cell of text means, in the spellings of many providers and languages."""
