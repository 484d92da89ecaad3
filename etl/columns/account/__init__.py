"""The account of a table's columns: each is used, is harmless, refuses some rows, or must be settled by the user.

A column that is not used is judged by what its header and its cells hold: polymers, compounds, amounts or treatments.
It is harmless if it holds none of these, and nothing shows that the material depends on it.
"""
