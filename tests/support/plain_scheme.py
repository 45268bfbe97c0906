"""The finite-volume scheme written from its formulas in slow numpy, to check the kernels."""

import numpy as np

FLUXES = {
    "burgers": (lambda u: u**2 / 2, lambda u: u),
    "cubic": (lambda u: u**3 / 3, lambda u: u**2),
    "linear": (lambda u: u, np.ones_like),
    "traffic": (lambda u: u * (1 - u), lambda u: 1 - 2 * u),
    "buckley-leverett": (
        lambda u: u**2 / (u**2 + (1 - u) ** 2),
        lambda u: 2 * u * (1 - u) / (u**2 + (1 - u) ** 2) ** 2,
    ),
}
# Every extremum and inflection point of these fluxes is among these states.
SPECIAL = np.array([0, 0.5, 1, 0.5 - 0.75**0.5, 0.5 + 0.75**0.5])
INFLECTIONS = {"cubic": [0], "buckley-leverett": [0.5 - 0.75**0.5, 0.5, 0.5 + 0.75**0.5]}


def between(a, b):
    low, high = np.minimum(a, b), np.maximum(a, b)
    return np.array([low, high, *(np.clip(state, low, high) for state in SPECIAL)])


def minmod(*slopes):
    slopes = np.array(slopes)
    agree = (slopes > 0).all(axis=0) | (slopes < 0).all(axis=0)
    return np.where(agree, np.sign(slopes[0]) * np.abs(slopes).min(axis=0), 0)


def guarded_faces(u, reconstruction, integrator, eps, equation, convex):
    """Of all cells but two at either end, with the rules in docs/method.md for a cfl up to ½."""
    left, right = faces(u, reconstruction, eps)
    centre, minus, plus = u[2:-2], u[2:-2] - u[1:-3], u[3:-1] - u[2:-2]
    first, third = np.abs(minus) + np.abs(plus), np.abs(np.diff(u, 3, axis=0))
    third = third[:-1] + third[1:]
    if (reconstruction, integrator) == ("weno5", "hancock"):
        half_slope = minmod(minus, plus, (right - left) / 2)
        left, right = centre - half_slope, centre + half_slope
    if (reconstruction, integrator) == ("weno5", "ssprk3") and u.ndim > 1:
        bounded = (
            centre - minmod(centre - left, minus, plus),
            centre + minmod(right - centre, minus, plus),
        )
        left, right = np.where(third > 0.5 * first, bounded, (left, right))
    if convex or reconstruction in ("none", "minmod"):
        return left, right
    damped = (third > 0.05 * first) & (reconstruction == "mc" or integrator == "hancock")
    stencils = np.lib.stride_tricks.sliding_window_view(u, 5, axis=0)
    for point in INFLECTIONS.get(equation, []) if reconstruction in ("mc", "weno5") else []:
        damped |= (stencils.min(axis=-1) < point) & (point < stencils.max(axis=-1))
    return np.where(damped, faces(u, "minmod", eps), (left, right))


def weno5_face(a, b, c, d, e, eps):
    """At the face between the cells c and d, as Jiang and Shu and Borges et al. write it."""
    candidates = np.array([2 * a - 7 * b + 11 * c, -b + 5 * c + 2 * d, 2 * c + 5 * d - e]) / 6
    betas = [
        13 / 12 * (a - 2 * b + c) ** 2 + (a - 4 * b + 3 * c) ** 2 / 4,
        13 / 12 * (b - 2 * c + d) ** 2 + (b - d) ** 2 / 4,
        13 / 12 * (c - 2 * d + e) ** 2 + (3 * c - 4 * d + e) ** 2 / 4,
    ]
    tau = np.abs(betas[0] - betas[2])
    pairs = zip((0.1, 0.6, 0.3), betas, strict=True)
    weights = np.array([linear * (1 + (tau / (eps + beta)) ** 2) for linear, beta in pairs])
    return (weights * candidates).sum(axis=0) / weights.sum(axis=0)


def faces(u, reconstruction, eps):
    """The left and right face values of all cells but two at either end."""
    if reconstruction == "weno5":
        stencil = u[:-4], u[1:-3], u[2:-2], u[3:-1], u[4:]
        return weno5_face(*stencil[::-1], eps), weno5_face(*stencil, eps)
    centre, minus, plus = u[2:-2], u[2:-2] - u[1:-3], u[3:-1] - u[2:-2]
    if reconstruction == "weno2":
        ap, am = (eps + plus**2) ** -2, (eps + minus**2) ** -2
        left = centre - (ap * plus + 2 * am * minus) / (ap + 2 * am) / 2
        return left, centre + (2 * ap * plus + am * minus) / (2 * ap + am) / 2
    slope = {
        "none": 0,
        "minmod": minmod(minus, plus),
        "mc": minmod(2 * minus, 2 * plus, (minus + plus) / 2),
    }[reconstruction]
    return centre - slope / 2, centre + slope / 2


def solve(u, end, equations, boundary, lengths, flux, reconstruction, integrator, cfl):
    eps, time, inner = 1e-8 * np.ptp(u) ** 2, 0.0, [slice(1, -1)] * (u.ndim - 1)
    axes = [
        (*FLUXES[e], length / n) for e, length, n in zip(equations, lengths, u.shape, strict=True)
    ]

    hancock, convex = integrator == "hancock", not set(equations) & set(INFLECTIONS)

    def euler(u, dt):
        new, padded = u.copy(), np.pad(u, 3, "wrap" if boundary == "periodic" else "edge")
        sides, change = [], 0
        for axis, (f, _, dx) in enumerate(axes):
            rows = np.moveaxis(padded, axis, 0)[:, *inner]
            both = guarded_faces(rows, reconstruction, integrator, eps, equations[axis], convex)
            left, right = (np.moveaxis(side[:, *inner], 0, axis) for side in both)
            sides.append((left, right))
            change -= hancock * dt / (2 * dx) * (f(right) - f(left))
        sides = np.array(sides) + change
        if hancock and reconstruction in ("mc", "weno5") and u.ndim > 1:
            near = [np.roll(padded, k, axis) for k in (-1, 0, 1) for axis in range(u.ndim)]
            near = np.array(near)[:, *[slice(2, -2)] * u.ndim]
            sides = np.clip(sides, near.min(axis=0), near.max(axis=0))
        for axis, (f, df, dx) in enumerate(axes):
            left, right = (np.moveaxis(side, axis, 0)[:, *inner] for side in sides[axis])
            a, b = right[:-1], left[1:]
            if flux == "godunov":
                values = f(between(a, b))
                through = np.where(a <= b, values.min(axis=0), values.max(axis=0))
            else:
                through = (f(a) + f(b) - np.abs(df(between(a, b))).max(axis=0) * (b - a)) / 2
            new -= dt / dx * np.moveaxis(np.diff(through, axis=0), 0, axis)
        return new

    while time < end:
        rate = sum(np.abs(df(between(u.min(), u.max()))).max() / dx for _, df, dx in axes)
        dt = min(cfl / rate, end - time)
        if integrator in ("euler", "hancock"):
            u = euler(u, dt)
        elif integrator == "ssprk2":
            u = (u + euler(euler(u, dt), dt)) / 2
        else:
            u = (u + 2 * euler((3 * u + euler(euler(u, dt), dt)) / 4, dt)) / 3
        time += dt
    return u
