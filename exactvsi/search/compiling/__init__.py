"""How the inner loops become machine code."""
