"""The forecasting methods, and what they share."""
