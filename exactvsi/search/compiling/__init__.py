"""How the inner loops become machine code, and run on two threads."""
