"""Hand the reads that a sample has stored to other programs."""
