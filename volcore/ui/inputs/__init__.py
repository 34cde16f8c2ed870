"""What the user chooses or uploads: the sidebar, the prices, and the fund that a session holds."""
