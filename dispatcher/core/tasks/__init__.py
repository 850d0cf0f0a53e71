"""Tasks: how they end, and when they give way to others."""
