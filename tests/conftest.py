import os

from hypothesis import settings

# Seeded and quick. HYPOTHESIS_PROFILE=thorough searches longer, and somewhere new each time.
settings.register_profile("quick", derandomize=True, deadline=None, database=None, max_examples=60)
settings.register_profile("thorough", deadline=None, derandomize=False, max_examples=3000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))
