"""Ways to find proofs. None is trusted: a fault here can lose a proof, and cannot make a false one."""
