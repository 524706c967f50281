"""Measurements of speed, scale and quality. docs/performance.md and docs/results.md give the figures."""
