"""The way to the checker that is proved in Coq, whose sources are in `proofs_checks/coq`. See docs/coq.md."""
