"""The fitted `Model` and its file format."""
