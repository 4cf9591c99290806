"""What the built-in schemes share, and what a plugin may use too."""
