"""The workflow's jobs: each reads files, calls the library and writes files."""
