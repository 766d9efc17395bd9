"""One file a command. Each has a typer function named as the file is."""
