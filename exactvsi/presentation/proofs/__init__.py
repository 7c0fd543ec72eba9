"""Proofs for people. The theorem is the checked statement, and each displayed relation is computed as it is written."""
