"""From slices of reads to verdicts: which sample works next, and what is saved and told."""
