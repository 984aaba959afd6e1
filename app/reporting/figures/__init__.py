"""Plots as plain data, for the browser, the slides and the spreadsheets. Nothing here imports Streamlit."""
