"""Results as people read them: on a terminal, in a notebook and in LaTeX."""
