"""Whole analyses, from a user's choices to tables and sentences.

The pages and the command line share them.
"""
