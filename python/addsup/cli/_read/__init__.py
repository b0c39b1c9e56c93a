"""The one reader behind every subcommand.

source (bytes, text) -> grid (cells) -> layout (header, body) -> table (columns) -> numbers.
It never guesses silently: what it leaves out is reported, and what could mean two things is an
error that names the row and the flag that settles it.
"""
