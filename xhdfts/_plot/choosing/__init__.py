"""What a picture shows: the user's selection, the defaults, and the panels."""
