"""Trios: phase the child together with its parents, so that haplotype 1 is maternal."""
