"""Many replays of one recording: policies side by side, or one setting over a range."""
