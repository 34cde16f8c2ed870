"""The Classroom's lessons, one module each."""
