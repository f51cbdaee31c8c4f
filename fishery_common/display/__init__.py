"""Figures, tables and sliders."""
