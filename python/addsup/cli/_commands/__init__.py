"""One module a subcommand. Its docstring is the description that --help shows."""
