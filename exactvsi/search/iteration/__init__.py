"""Value-set iteration: sweeps over the vertices that a policy would reach, until none is cut."""
