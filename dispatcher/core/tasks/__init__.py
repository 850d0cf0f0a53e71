"""Tasks: how they begin and end, and when they give way to others."""
