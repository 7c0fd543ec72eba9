"""The rules of proof: they replay a certificate in exact arithmetic, and import nothing but the model."""
