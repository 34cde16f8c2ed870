"""The dashboard, and the only package that imports Streamlit.

Start at `frame.page`, which draws the sidebar and hands each page its `Analysis`. `controls` keeps
choices in the URL, and `show` puts results on the page.
"""
