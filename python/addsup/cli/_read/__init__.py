"""The one reader behind every subcommand. It takes plain `Options` and prints nothing.

    source, encoding, formats, workbook   bytes -> a Grid of text cells
    layout, table, numbers                -> a Table: named columns, rows, exact numbers
    signs, claims, keys                   what its labels and formulas propose
    search, evidence                      which proposals the arithmetic bears out
    reading                               -> a Reading: figures, and the relations among them

All that was decided on the way goes into an Account, for the report. What could mean two things
is an error that names the row and the flag that settles it.
"""
