"""Joins data, task, Trainer and report."""
