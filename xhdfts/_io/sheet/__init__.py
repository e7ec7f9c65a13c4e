"""From a grid of cells to rows under headings, apart from the titles and notes around them."""
