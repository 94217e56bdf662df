"""From measurements to a geometry: costs, solvers and the chains that use them."""
