"""Draws latency percentiles as an SVG."""

import math

COLOURS = ["#2563eb", "#d97706", "#059669"]
LEFT, RIGHT, TOP, BOTTOM = 70, 620, 20, 280


def percentiles(curves: dict[str, list[float]]) -> str:
    """Each curve has the 0th to the 100th percentile, in microseconds."""
    parts = ['<rect width="640" height="330" fill="white"/>']
    for label, micros in [
        ("0.1 ms", 100),
        ("1 ms", 1e3),
        ("10 ms", 1e4),
        ("100 ms", 1e5),
    ]:
        y = _y(micros)
        parts.append(f'<path d="M{LEFT} {y:.0f}H{RIGHT}" stroke="#ddd"/>')
        parts.append(
            f'<text x="{LEFT - 8}" y="{y + 4:.0f}" text-anchor="end">{label}</text>'
        )
    for percent in (0, 25, 50, 75, 99):
        parts.append(
            f'<text x="{_x(percent):.0f}" y="300" text-anchor="middle">p{percent}</text>'
        )
    parts.append(
        '<text x="345" y="322" text-anchor="middle">Evaluate over gRPC, audited</text>'
    )
    for row, (colour, (name, times)) in enumerate(
        zip(COLOURS, curves.items(), strict=False)
    ):
        points = " ".join(
            f"{_x(percent):.0f},{_y(times[percent]):.0f}" for percent in range(100)
        )
        parts.append(
            f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2"/>'
        )
        parts.append(
            f'<text x="{LEFT + 8}" y="{TOP + 12 + 16 * row}" fill="{colour}">{name}</text>'
        )
    svg = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 330" font-family="sans-serif"'
    return "\n".join([f'{svg} font-size="12" width="640">', *parts, "</svg>\n"])


def _x(percent: int) -> float:
    return LEFT + (RIGHT - LEFT) * percent / 99


def _y(micros: float) -> float:
    """A logarithmic scale, from 0.1 ms to 1 s."""
    return BOTTOM - (BOTTOM - TOP) * (math.log10(max(micros, 100)) - 2) / 4
