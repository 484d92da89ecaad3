"""Polymers by name: abbreviations, trivial and trade names, nylon numbers, source- and structure-based names."""
