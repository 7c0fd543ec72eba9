"""The command line: presentation only. Each command is a module with `configure(parser)` and `execute(args)`."""
