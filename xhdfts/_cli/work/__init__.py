"""The commands, which call the public verbs and give an account of it."""
