"""The contract between `roll` and a model.

Start at contract.py: a model takes a `Request`, and yields `Block`s. A block has moments
(moments.py), and either a shape (shapes.py, empirical.py, mixtures.py) or scenarios made from the
fixed random numbers of draws.py. rolling.py runs a model through its windows.
"""
