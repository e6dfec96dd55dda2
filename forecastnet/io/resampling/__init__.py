"""Readings to whole periods, in order."""
