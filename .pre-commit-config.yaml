# The project's own tools, so that a commit is checked by the same versions as in CI.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff, mypy and the import rules
        entry: make lint
        language: system
        files: \.(py|toml)$
        pass_filenames: false
