"""The default model for hours. docs/hours.md gives the method."""
