"""An outside judge of designs from a stock list. It sees only what a user sees: `predict`, `routes` and `design`.

`catalogue` has the monomers, `truth` builds every polymer of a shelf, `requests` draws what to ask, and `judge` lists
where an answer departs from the truth. None of them imports the spaces or the search.
"""
