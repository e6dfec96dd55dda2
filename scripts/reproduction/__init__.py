"""One module per paper: its published numbers, and the runs that answer them."""
