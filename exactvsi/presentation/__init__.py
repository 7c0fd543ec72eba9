"""Commands, pictures, explanations and notebook output."""
