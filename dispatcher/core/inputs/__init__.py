"""Applying what comes in: requests, the controls of operators, and reports."""
