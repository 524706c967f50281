"""Ragged sets, the hypergraph and the vocabulary: no Lightning, no files."""
