"""The user's data, checked and put in the engine's form."""
