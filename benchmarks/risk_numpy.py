"""The case `risk` in plain, vectorized NumPy: the same grid, and damped iteration on prices."""

from types import SimpleNamespace
from typing import Any

import numpy as np

DAMPING = 0.6
TOLERANCE = 1e-10


def hours_at(m: Any, wish: Any, pay: Any, mean: Any, levy: Any, odds: Any) -> Any:
    """The log odds of hours, by Newton's method from those of the next age."""
    bend = 1 - m.complement / m.curvature
    target = wish - np.log(pay * m.chi / ((1 - m.chi) * m.price))
    for _ in range(40):
        log_leisure = -np.log1p(np.exp(odds))
        hours = np.exp(odds + log_leisure)
        kept = m.after_tax * (1 - m.progressivity) * (hours * pay / mean) ** -m.progressivity
        gap = bend * log_leisure + np.log(kept - levy) - target
        slope = bend * hours + m.progressivity * (1 - hours) * kept / (kept - levy)
        odds, before = np.clip(odds + gap / slope, -40, 30), odds
        if np.abs(odds - before).max() < 1e-6:
            break
    return odds


def locate(points: Any, values: Any) -> Any:
    """One search for all rows, which are shifted apart."""
    rows, count = points[..., 0].size, points.shape[-1]
    row = np.arange(rows).reshape(*points.shape[:-1], 1)
    flat = (np.clip(points, -1e2, 1e4) + 2e4 * row).ravel()
    found = np.searchsorted(flat, values + 2e4 * row, side="right") - 1
    return np.clip(found, count * row, count * row + count - 2)


def parabolas(points: Any, amount: Any, lower: Any, weight: Any) -> Any:
    width = np.diff(points)
    bend = np.diff(np.diff(amount) / width) / (width[..., 1:] + width[..., :-1])
    left, right, sag = bend[..., :-1], bend[..., 1:], np.zeros(points.shape)
    np.divide(2 * left * right, left + right, out=sag[..., 1:-2], where=left * right > 0)
    sag[..., :-1] *= width**2
    below, above = amount.take(lower), amount.take(lower + 1)
    return below + weight * (above - below) - np.maximum(weight * (1 - weight), 0) * sag.take(lower)


def decide(m: Any, now: Any) -> list[Any]:
    """By age, the lotteries and labor of the cohorts that are that old in each year or later."""
    found, worth, odds = [], np.zeros(1), np.zeros(())
    saves = np.append(np.zeros(len(m.cuts)), m.nodes)
    for age in reversed(range(m.ages)):
        years = np.minimum(np.arange(m.horizon + age), m.horizon - 1)
        y: Any = SimpleNamespace(**{name: path[years, None, None] for name, path in now.items()})
        brought = np.append([m.start_nodes[age]], y.mean[:-1, 0] * m.nodes, axis=0)[:, None]
        cost, pay = m.price / m.growth, y.wage * m.efficiency[age] * m.levels[:, None]
        estate = m.motive * (1 - m.survival[age]) * (y.mean * m.nodes + m.shift) ** -m.curvature
        later = m.transition @ worth[1:] if age < m.ages - 1 else np.zeros(pay.shape)
        wish = -np.log(cost * (m.discount * m.survival[age] * later + estate)) / m.curvature
        limit, works = wish[..., :1] + m.cuts[-2] / 2, age < m.working_ages
        if works:
            kept = (
                m.after_tax * (1 - m.progressivity) * (pay / y.mean / np.exp(3)) ** -m.progressivity
            )
            limit = np.minimum(limit, np.log((kept - y.levy) * pay * m.chi / (1 - m.chi) / m.price))
        wish = np.concatenate([limit + m.cuts, wish], axis=-1)
        consumption, income, hours = (
            np.exp(wish),
            y.transfers + m.replacement[years, None, None] * y.mean,
            0.0,
        )
        if works:
            odds = hours_at(m, wish, pay, y.mean, y.levy, odds[1:] if odds.ndim else 0 * wish)
            hours = 1 / (1 + np.exp(-odds))
            consumption *= (1 - hours) ** (m.complement / m.curvature)
            kept = m.after_tax * y.mean * (pay * hours / y.mean) ** (1 - m.progressivity)
            income = y.transfers + kept - y.levy * pay * hours
        points = (m.growth * y.mean * saves + m.price * consumption - income) / y.gross
        lower = locate(points, brought)
        below = points.take(lower)
        weight = (brought - below) / (points.take(lower + 1) - below)
        power = m.curvature - works * m.complement
        amount = parabolas(points, np.exp(wish * m.curvature / power), lower, weight)
        worth = np.maximum(amount, 1e-6) ** -power * y.gross / m.price
        labor = (m.efficiency[age] * m.levels[:, None] * hours + 0 * wish)[: m.horizon]
        found.append((lower[: m.horizon], weight[: m.horizon], labor))
    return found[::-1]


def follow(m: Any, mean: Any, decisions: list[Any]) -> tuple[Any, Any]:
    """Mean savings and labor, by age and year."""
    savings, labor, limited = [], [], len(m.cuts) + 1
    mass = np.broadcast_to(m.start_mass[0], (m.horizon, *m.start_mass[0].shape))
    for age, (lower, weight, supplied) in enumerate(decisions):
        mass, size = np.append([m.start_mass[age]], mass[:-1], axis=0), supplied.size
        chosen = np.bincount(lower.ravel(), (mass * (1 - weight)).ravel(), size)
        chosen += np.bincount(lower.ravel() + 1, (mass * weight).ravel(), size)
        chosen = chosen.reshape(supplied.shape)
        saved = np.append(chosen[..., :limited].sum(-1, keepdims=True), chosen[..., limited:], -1)
        savings.append(mean * (saved.sum(axis=1) @ m.nodes))
        labor.append((chosen * supplied).sum(axis=(1, 2)))
        mass = m.transition.T @ saved
    return np.array(savings), np.array(labor)


def implied(m: Any, guess: Any) -> Any:
    """From log K/L, log mean earnings and the lump sum by year, those that households give back."""
    ratio, mean, workers = np.exp(guess[0]), np.exp(guess[1]), m.people[: m.working_ages].sum(0)
    rate = m.alpha * ratio ** (m.alpha - 1) - m.depreciation
    now = {
        "wage": (1 - m.alpha) * ratio**m.alpha,
        "gross": 1 + (1 - m.capital_tax) * rate,
        "levy": m.replacement * (m.people.sum(0) - workers) / workers,
        "mean": mean,
        "transfers": guess[2],
    }
    savings, labor = follow(m, mean, decide(m, now))
    capital = np.append(m.first_capital, (m.people * savings).sum(0)[:-1])
    held = (m.people[1:] * np.append(m.start_assets[1:, None], savings[:-1, :-1], axis=1)).sum(0)
    labor = (m.people * labor).sum(0)
    transfers = now["gross"] * (capital - held) / m.people.sum(0)
    return np.array([np.log(capital / labor), np.log(now["wage"] * labor / workers), transfers])


def solve(model: Any, guess: Any) -> tuple[Any, int]:
    for iteration in range(1, 1000):
        gap = implied(model, guess) - guess
        if np.abs(gap).max() < TOLERANCE:
            return guess, iteration
        guess = guess + DAMPING * gap
    raise RuntimeError("The damped iteration did not converge.")
