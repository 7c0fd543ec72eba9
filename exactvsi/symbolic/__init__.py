"""The search for proofs in symbols. Nothing here is trusted."""
