"""Models of one series: a mean, a variance recursion and a distribution."""
