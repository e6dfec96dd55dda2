"""The training corpus of the shipped checkpoints: open data, varied, and simulated series."""
