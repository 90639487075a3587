"""The by-rank engine: the value of a rule that only compares its weights, with runs merged by how they compare."""
