/* A QRS detector that takes one sample at a time, as firmware does. detector.py is its twin.
 *
 * Usage: detector RATE_HZ
 * `step` is the detector, and `main` speaks the protocol of docs/streaming.md: each line of samples,
 * in microvolts, is answered with a line of the beats that are now settled.
 *
 * It works in whole numbers, so that every machine finds the same beats.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define CURVATURE_S 0.02 /* half the width of an R wave */
#define WINDOW_S 0.08    /* the width of a QRS complex */
#define HOLD_S 0.2       /* a peak is settled once nothing has topped it for this long */
#define SILENCE_S 2.0    /* after this long with no beat, the usual strength is halved */
#define THRESHOLD_PERCENT 40
#define LEAST_UV 60 /* a beat's mean curvature is at least this */
#define RING 4096   /* holds the window at up to 32 kHz */

typedef long long value;

static long lag, window, hold, silence;
static long n, peak_at = -1, quiet_since;
static value signal[RING], curvature[RING], strength, peak, usual;

static value ago(const value *ring, long by) { return ring[(n > by ? n - by : 0) % RING]; }

/* Decide whether the held peak is a beat. Gives the beat's sample, or -1. */
static long settle(void) {
    long at = peak_at - lag - window / 2;
    peak_at = -1;
    if (100 * peak <= THRESHOLD_PERCENT * usual || peak <= LEAST_UV * window) return -1;
    usual = usual ? (7 * usual + (peak < 2 * usual ? peak : 2 * usual)) / 8 : peak;
    quiet_since = n;
    return at < 0 ? 0 : at;
}

/* Take one sample. A gap, given as nan, holds the last value. Gives a beat's sample, or -1. */
static long step(double sample_uv) {
    long beat = -1;
    signal[n % RING] = isnan(sample_uv) ? ago(signal, 1) : (value)floor(sample_uv + 0.5);
    curvature[n % RING] = llabs(2 * ago(signal, lag) - ago(signal, 0) - ago(signal, 2 * lag));
    value rise = ago(curvature, 0) - ago(curvature, window);
    strength += rise;
    if (peak_at < 0 ? rise > 0 : strength > peak) {
        peak = strength;
        peak_at = n;
    } else if (peak_at >= 0 && n - peak_at >= hold) {
        beat = settle();
    }
    if (n - quiet_since >= silence) {
        usual /= 2;
        quiet_since = n;
    }
    n++;
    return beat;
}

int main(int argc, char **argv) {
    double fs = argc == 2 ? atof(argv[1]) : 0, sample_uv;
    if (!(fs >= 50 && fs <= 32000)) {
        fputs("usage: detector RATE_HZ, from 50 to 32000\n", stderr);
        return 2;
    }
    lag = (long)(CURVATURE_S * fs + 0.5);
    window = (long)(WINDOW_S * fs + 0.5);
    hold = (long)(HOLD_S * fs + 0.5);
    silence = (long)(SILENCE_S * fs + 0.5);

    long beat;
    while (scanf("%lf", &sample_uv) == 1) {
        if ((beat = step(sample_uv)) >= 0) printf("%ld ", beat);
        if (getchar() == '\n') {
            putchar('\n');
            fflush(stdout); /* the next chunk comes only after this reply */
        }
    }
    if (peak_at >= 0 && (beat = settle()) >= 0) printf("%ld", beat);
    putchar('\n');
    return 0;
}
