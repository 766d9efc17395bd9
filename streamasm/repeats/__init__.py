"""Repeat resolution: assemble each tangle anew, keeping its copies apart by their variants."""
