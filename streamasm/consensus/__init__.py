"""Consensus: place reads on the contigs, and polish the tiles whose evidence has changed."""
