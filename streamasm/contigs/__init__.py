"""Contigs as chains of regions, and how those are carried over to a new layout."""
