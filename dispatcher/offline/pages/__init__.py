"""The pages of `--report`: each is one HTML file that needs nothing else."""
