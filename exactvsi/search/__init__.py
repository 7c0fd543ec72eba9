"""Cut-driven value-set iteration in floats. It proposes evidence; only the checker concludes."""
