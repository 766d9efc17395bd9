"""Consensus: polish the regions whose evidence has changed."""
