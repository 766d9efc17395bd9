"""Whether a flow cell or the whole run may stop, and what is done when it may."""
