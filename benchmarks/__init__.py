"""Measurements of speed, scale and quality. The figures are in docs/."""
