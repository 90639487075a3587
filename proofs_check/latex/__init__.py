"""Reading a paper's statements from its LaTeX source, without running TeX.

pylatexenc cuts each file into tokens. `expansion` then does to them what TeX would: it follows includes, decides
conditionals and expands the author's macros. That must come before any tree is built, since a macro may open an
environment that another closes. `structure` finds the statements and their proofs, and `wording` makes them readable.
"""
