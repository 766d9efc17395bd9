"""Structure: make the contigs follow the layout and their reads, and say how each one ends."""
