"""From files to the data that the library is given."""
