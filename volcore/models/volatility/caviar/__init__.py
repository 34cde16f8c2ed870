"""CAViaR (Engle and Manganelli 2004): a recursion for the VaR itself, with no distribution."""
