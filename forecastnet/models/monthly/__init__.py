"""The default model for months."""
