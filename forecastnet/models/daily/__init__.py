"""The default model for days."""
