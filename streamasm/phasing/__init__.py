"""Phasing: from SNP columns, through the conflict graph, to two polished haplotypes."""
