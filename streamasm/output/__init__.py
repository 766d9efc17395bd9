"""Output: the files of a sample folder, each replaced in one step."""
