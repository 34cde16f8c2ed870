"""The sums behind the Classroom's lessons and their questions, a module per lesson."""
