"""Samples on this computer: in the daemon's process, and in further ones when they are many."""
