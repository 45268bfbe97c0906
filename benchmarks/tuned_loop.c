/* The baseline: the paper's scheme for Burgers' equation with outflow boundaries, in plain C.
 *
 * Godunov flux, WENO2 with one division per cell, SSP-RK2. Every loop over cells is free of
 * branches and of aliasing, and the benchmark checks that gcc vectorises each of them.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { PAD = 8 }; /* keeps cell 0 on a cache line's edge */

static double *padded(long n) {
    size_t bytes = ((n + 2 * PAD) * sizeof(double) + 63) / 64 * 64;
    return (double *)memset(aligned_alloc(64, bytes), 0, bytes) + PAD;
}

static void fluxes(double *restrict u, double *restrict left, double *restrict right,
                   double *restrict flux, long n, double eps) {
    u[-2] = u[-1] = u[0];
    u[n + 1] = u[n] = u[n - 1];
    for (long i = -1; i <= n; i++) { /* vector */
        double dm = u[i] - u[i - 1], dp = u[i + 1] - u[i];
        double bm = eps + dm * dm, bp = eps + dp * dp;
        bm *= bm;
        bp *= bp;
        double wl = bm + 2.0 * bp, wr = bm + 0.5 * bp;
        double g = bm * (dp - dm) / (wl * wr);
        left[i] = u[i] - 0.5 * (dm + g * wr);
        right[i] = u[i] + 0.5 * (dm + g * wl);
    }
    for (long i = 0; i <= n; i++) { /* vector */
        double s = fmax(fmax(right[i - 1], -left[i]), 0.0);
        flux[i] = s * s; /* twice the flux; the half is in `ratio` */
    }
}

/* Advances `values` to `end` in place, and returns the number of steps. */
long solve(double *values, long n, double dx, double end, double cfl) {
    double *restrict u = padded(n), *restrict v = padded(n), *restrict flux = padded(n);
    double *restrict left = padded(n), *restrict right = padded(n);
    double low = values[0], high = values[0], time = 0.0;
    long steps = 0;
    for (long i = 0; i < n; i++) { /* vector */
        u[i] = values[i];
        low = fmin(low, u[i]);
        high = fmax(high, u[i]);
    }
    double eps = 1e-8 * (high - low) * (high - low), speed = fmax(high, -low);
    for (int last = 0; !last; steps++) {
        double dt = cfl * dx / speed;
        if (dt >= end - time) {
            dt = end - time;
            last = 1;
        }
        double ratio = 0.5 * dt / dx;
        fluxes(u, left, right, flux, n, eps);
        for (long i = 0; i < n; i++) /* vector */
            v[i] = u[i] - ratio * (flux[i + 1] - flux[i]);
        fluxes(v, left, right, flux, n, eps);
        speed = 0.0;
        for (long i = 0; i < n; i++) { /* vector */
            u[i] = 0.5 * (u[i] + v[i] - ratio * (flux[i + 1] - flux[i]));
            speed = fmax(speed, fabs(u[i]));
        }
        time += dt;
    }
    memcpy(values, u, n * sizeof(double));
    double *buffers[] = {u, v, flux, left, right};
    for (int k = 0; k < 5; k++)
        free(buffers[k] - PAD);
    return steps;
}
