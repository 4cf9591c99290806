"""What is behind `bootstrap_each`: split the data into series, and run each."""
