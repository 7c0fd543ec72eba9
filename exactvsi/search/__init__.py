"""Value-set iteration in floating point, compiled. Nothing here is trusted."""
