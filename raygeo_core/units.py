"""Lengths as people read them."""


def length_text(metres: float) -> str:
    """Two or three digits, in the unit that suits the size."""
    if metres < 0.0095:
        return "under 0.1 mm" if metres < 1e-4 else f"{1000 * metres:.1f} mm"
    return f"{100 * metres:.1f} cm" if metres < 0.995 else f"{metres:,.2f} m"
