"""Work that needs no server: replays, plans, studies, exports and their pages."""
