"""Typed settings that the command line and the Python API share. Quick to import."""
