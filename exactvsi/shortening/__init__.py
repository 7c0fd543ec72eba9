"""Making checked evidence small enough to read. Nothing here is trusted: the checker must accept each change."""
