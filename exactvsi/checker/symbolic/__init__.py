"""The rules for claims with symbols in them. docs/certificates.md gives their proofs."""
