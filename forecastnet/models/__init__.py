"""The forecasting methods, one per file."""
