"""Results as people read them: on a terminal, in a notebook, in LaTeX and as figures."""
