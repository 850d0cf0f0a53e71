"""Orders: the stage above release, which turns their lines into ordinary tasks."""
