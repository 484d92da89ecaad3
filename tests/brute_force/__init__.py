"""Random specifications and design problems, with their true answers by plain enumeration.

This shares no code with the MILP, the isomer search, the independent check or the choice of conditions.
Only `judge` calls the search.
"""

from tests.brute_force.specifications import small_case

__all__ = ["small_case"]
