"""Reading and writing instance files."""
