"""The ratio of the best online policy in floats, with its slopes. It steers a search, and decides nothing."""
