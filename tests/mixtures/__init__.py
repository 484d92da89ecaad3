"""An enumeration of resins and networks that shares no code with the search, and a lab that has made some."""
