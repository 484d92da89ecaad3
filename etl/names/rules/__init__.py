"""The rules that read a homopolymer's name where the table has none: one module for each kind of name."""
