"""Mapping: where on the contigs each read lies, and which reads are over the depth cap."""
