"""Speed, reach and search power. Run `python -m tests.benchmarks`; pytest times nothing."""
