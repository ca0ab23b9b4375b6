"""The command line: the only code that prints or exits. A command imports its work when run."""
