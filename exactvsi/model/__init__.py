"""Games, policies and objectives."""
