"""What a method sees: windows of curves in chunks, complete and on the fitting scale."""
