"""What netCDF files need: labels that save, the CF conventions, and their whole length."""
