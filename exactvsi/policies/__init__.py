"""Building policies, finding their values as evidence for the checker, and playing them."""
