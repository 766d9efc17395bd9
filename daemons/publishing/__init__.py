"""What the daemon tells: statuses for the broker and the output folder, the log, the report."""
