"""Lead a haplotype along its own reads, wherever they leave its copy of the collapsed contigs."""
