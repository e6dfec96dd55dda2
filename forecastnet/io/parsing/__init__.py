"""Cells to dates, times, numbers and names."""
