"""Figures and the self-contained HTML pages."""
