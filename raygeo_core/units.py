"""Lengths and angles as people read them."""


def length_text(metres: float) -> str:
    """A length as text with two or three digits, in the unit that suits its size.

    >>> length_text(0.123), length_text(4.567), length_text(282.1)
    ('12.3 cm', '4.57 m', '282 m')
    """
    if metres < 0.0095:
        return "under 0.1 mm" if metres < 1e-4 else f"{1000 * metres:.1f} mm"
    decimals = 2 if metres < 9.995 else 1 if metres < 99.95 else 0
    return f"{100 * metres:.1f} cm" if metres < 0.995 else f"{metres:,.{decimals}f} m"


def angle_text(degrees: float, decimals: int = 1) -> str:
    """An angle as text, with `decimals` decimal places. An angle under 0.1° gets two significant digits instead.

    >>> angle_text(1.234), angle_text(0.00312), angle_text(1e-9)
    ('1.2°', '0.0031°', 'under 0.001°')
    """
    if degrees < 0.001:
        return "under 0.001°"
    return f"{degrees:.2g}°" if degrees < 0.095 else f"{degrees:.{decimals}f}°"
