"""Time and memory, each beside a peer or a smaller job in the same run."""
