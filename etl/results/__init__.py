"""Results, and the one way to change them. Files, forms and commands all go through `changes.recorded_change`."""
