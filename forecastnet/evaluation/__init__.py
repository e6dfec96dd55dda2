"""Backtests, scores, option search and data analysis."""
