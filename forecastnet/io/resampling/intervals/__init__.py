"""Readings within a day, to hours or to days."""
