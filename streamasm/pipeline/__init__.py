"""The stages put together: a mode for each kind of sample, and the choice between them."""
