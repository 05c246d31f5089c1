"""The workflow's jobs. Each module has `run(plan, *arguments)`, and imports only what it needs."""
