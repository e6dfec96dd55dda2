"""Backtests, scores and metrics."""
