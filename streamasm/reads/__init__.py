"""Reads: from files to batches, their totals, and their store on disk."""
