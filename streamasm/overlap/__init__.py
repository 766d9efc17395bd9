"""Overlap: seeds, chains, and the backbone of reads with their pile-o-grams."""
