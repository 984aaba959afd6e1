"""One subcommand of `aftcore` a file, each with a `command`, and the options and output that they share."""
