"""The dashboard's frame and controls; the only part of the package that imports Streamlit."""
