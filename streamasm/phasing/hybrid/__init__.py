"""Hybrids: bin the reads of two distant haplotypes by their k-mers, and assemble each bin."""
