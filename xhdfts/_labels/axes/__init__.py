"""Ages, times and calendars: reading their labels, and continuing them."""
