"""The paper's claims, each with whether a study reproduced it and why."""

from collections import Counter
from collections.abc import Sequence
from html import escape

import streamlit as st

from raygeo_core.errors import counted, listed
from raygeo_core.experiments.claims import CLAIM_COUNTS, Claim, Standing

_LOOKS = {Standing.REPRODUCED: ("good", "✓"), Standing.PARTLY: ("doubtful", "◐"), Standing.NOT: ("bad", "✗")}


def score(study: str, claims: Sequence[Claim]) -> str:
    counts = Counter(claim.standing for claim in claims)
    parts = listed(f"{counts[one]} {one.lower()}" for one in Standing if counts[one])
    if skipped := CLAIM_COUNTS[study] - len(claims):
        parts += f". It lacks the methods or the settings for {counted(skipped, 'other claim')}"
    return f"This study tests {counted(len(claims), 'claim')} of the paper: {parts}."


def claims_table(claims: Sequence[Claim]) -> None:
    rows = "".join(
        '<tr><th scope="row"><div class="raygeo-note {}">{} {}</div></th>'.format(*_LOOKS[standing], standing)
        + f"<td><b>{escape(text)}</b></td><td>{escape(why)}</td></tr>"
        for text, standing, why in claims
    )
    head = "<tr><td></td><th>The paper says</th><th>We measure</th></tr>"
    st.html(f'<table class="raygeo-claims">{head}{rows}</table>')
