"""What a given secretary algorithm guarantees on a matroid, whatever the weights."""
