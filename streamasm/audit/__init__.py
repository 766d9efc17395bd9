"""Audit: hold finished contigs against a sample of reads, mapped by minimap2 and not by us."""
