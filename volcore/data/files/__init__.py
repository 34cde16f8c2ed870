"""Reading users' files: bytes → cells → a layout → dates and numbers → prices or returns."""
