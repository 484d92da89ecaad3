"""The independent check. It shares no code with the MILP or the isomer search; an import rule enforces that."""
