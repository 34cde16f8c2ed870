"""The Classroom, a module for each lesson: its sums, its questions, and last its `lesson`."""
