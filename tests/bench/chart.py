"""Draws the comparison of rates as an SVG file."""

COLOURS = {"Deck": "#2f6fde", "Bun": "#e0a030", "Fastify": "#9aa3ad"}
LEFT, LONGEST_BAR, BAR, GAP, TOP = 70, 480, 16, 14, 56


def draw(title: str, rates: dict[str, dict[str, float]]) -> str:
    """One group of bars for each workload, scaled to its fastest server."""
    parts = [f'<text x="12" y="22" font-size="15" font-weight="600">{title}</text>']
    for position, (name, colour) in enumerate(COLOURS.items()):
        x = LEFT + position * 90
        parts.append(f'<rect x="{x}" y="34" width="11" height="11" fill="{colour}"/>')
        parts.append(f'<text x="{x + 16}" y="44">{name}</text>')
    y = TOP
    for workload, row in rates.items():
        parts.append(f'<text x="{LEFT - 8}" y="{y + BAR * len(row) // 2 + 4}" text-anchor="end">{workload}</text>')
        for name, colour in COLOURS.items():
            length = LONGEST_BAR * row[name] / max(row.values())
            parts.append(f'<rect x="{LEFT}" y="{y}" width="{length:.0f}" height="{BAR - 2}" fill="{colour}"/>')
            parts.append(f'<text x="{LEFT + length + 6:.0f}" y="{y + BAR - 5}">{row[name]:,.0f}</text>')
            y += BAR
        y += GAP
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{LEFT + LONGEST_BAR + 70}" height="{y}" '
        'font-family="system-ui, sans-serif" font-size="12" fill="#1d232b">',
        '<rect width="100%" height="100%" fill="#fff"/>', *parts, "</svg>\n"])
