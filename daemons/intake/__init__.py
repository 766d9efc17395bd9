"""From a folder on disk to slices of reads: find files, judge them whole, read them ahead."""
