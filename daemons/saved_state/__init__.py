"""What survives a kill: the ledger of files and samples, and when checkpoints are taken."""
