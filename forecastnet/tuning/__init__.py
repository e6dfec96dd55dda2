"""The search for a model's options."""
