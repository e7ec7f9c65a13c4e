"""From what the user holds to a panel: counts or curves, less what is left out."""
