"""The reader of any table: finding its header, and the part that each row and column plays."""
