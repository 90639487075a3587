"""The offline optimum and its proof."""
