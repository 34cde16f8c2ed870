"""What a model is asked for when it is rolled, and what it answers."""
