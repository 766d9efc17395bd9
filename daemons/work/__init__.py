"""From slices of reads to rounds: which sample works next, and with how much memory."""
