"""A check in exact arithmetic for every statement of the paper."""
