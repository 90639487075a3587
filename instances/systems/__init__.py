"""One module for each kind of independence system."""
