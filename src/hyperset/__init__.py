"""Learn from a family of sets."""
