"""The best secretary algorithm on a matroid, among those that only compare weights."""
