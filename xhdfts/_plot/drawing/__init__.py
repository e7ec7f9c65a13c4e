"""What pictures are made of: the figure, axes, marks and colours."""
