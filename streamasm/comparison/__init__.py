"""Is it what was expected? A round's contigs against a reference, which never guides them."""
