"""What each subcommand of `frisson` does and prints. Each is imported only when it runs."""
