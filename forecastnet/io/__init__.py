"""Users' files to the table, and back."""
