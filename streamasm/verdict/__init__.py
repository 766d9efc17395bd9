"""Verdict: estimate size, depth and accuracy, and decide whether the run may stop."""
