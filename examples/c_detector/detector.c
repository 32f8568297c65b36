/* A small QRS detector, to show how a program is scored. detector.py is the same in numpy.
 *
 * Usage: detector INPUT.csv RATE_HZ N_SAMPLES THRESHOLD_PERCENT
 * The input has one sample a line, in microvolts. The beats' samples, from 0, are printed.
 *
 * It works in whole numbers, so that every machine finds the same beats.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define CURVATURE_S 0.02  /* half the width of an R wave */
#define SMOOTHING_S 0.04  /* half the width of a QRS complex */
#define REFRACTORY_S 0.25 /* a beat is the strongest point within this of itself */
#define BLOCK_S 2.0       /* long enough to hold a beat */
#define BLOCKS_AROUND 2   /* the usual beat is the median of this many blocks on each side */

typedef long long value;

static long samples_in(double seconds, double fs) { return (long)(seconds * fs + 0.5); }

static long clamp(long index, long n) { return index < 0 ? 0 : index >= n ? n - 1 : index; }

static value *zeros(long n) {
    value *values = calloc((size_t)n, sizeof *values);
    if (!values) {
        perror("detector");
        exit(1);
    }
    return values;
}

/* A gap, written as nan, holds the last value. */
static value *read_signal(const char *path, long n) {
    FILE *file = fopen(path, "r");
    value *signal = zeros(n);
    for (long i = 0; i < n; i++) {
        double sample;
        if (!file || fscanf(file, "%lf", &sample) != 1) {
            fprintf(stderr, "detector: cannot read sample %ld of %s\n", i, path);
            exit(1);
        }
        signal[i] = isnan(sample) ? (i ? signal[i - 1] : 0) : (value)floor(sample + 0.5);
    }
    fclose(file);
    return signal;
}

/* The size of the signal's curvature, summed over a QRS complex. */
static value *find_strength(const value *signal, long n, double fs) {
    long step = samples_in(CURVATURE_S, fs), half = samples_in(SMOOTHING_S, fs);
    value *total = zeros(n + 1), *strength = zeros(n);
    for (long i = 0; i < n; i++) {
        value sides = signal[clamp(i - step, n)] + signal[clamp(i + step, n)];
        total[i + 1] = total[i] + llabs(2 * signal[i] - sides);
    }
    for (long i = 0; i < n; i++)
        strength[i] = total[clamp(i + half, n) + 1] - total[clamp(i - half, n)];
    free(total);
    return strength;
}

static int compare(const void *a, const void *b) {
    return (*(const value *)a > *(const value *)b) - (*(const value *)a < *(const value *)b);
}

/* For each block, the median of the greatest strengths of the blocks around it. */
static value *find_usual(const value *strength, long n, long block) {
    long n_blocks = (n + block - 1) / block;
    value *greatest = zeros(n_blocks), *usual = zeros(n_blocks);
    for (long i = 0; i < n; i++)
        if (strength[i] > greatest[i / block]) greatest[i / block] = strength[i];
    for (long b = 0; b < n_blocks; b++) {
        value around[2 * BLOCKS_AROUND + 1];
        for (long k = 0; k <= 2 * BLOCKS_AROUND; k++)
            around[k] = greatest[clamp(b + k - BLOCKS_AROUND, n_blocks)];
        qsort(around, 2 * BLOCKS_AROUND + 1, sizeof *around, compare);
        usual[b] = around[BLOCKS_AROUND];
    }
    free(greatest);
    return usual;
}

/* Of equal strengths, the first wins. */
static int is_strongest(const value *strength, long n, long i, long reach) {
    for (long j = clamp(i - reach, n); j <= clamp(i + reach, n); j++)
        if (strength[j] > strength[i] || (strength[j] == strength[i] && j < i)) return 0;
    return 1;
}

int main(int argc, char **argv) {
    if (argc != 5) {
        fputs("usage: detector INPUT.csv RATE_HZ N_SAMPLES THRESHOLD_PERCENT\n", stderr);
        return 2;
    }
    double fs = atof(argv[2]);
    long n = atol(argv[3]), percent = atol(argv[4]);
    long block = samples_in(BLOCK_S, fs), reach = samples_in(REFRACTORY_S, fs);
    value *signal = read_signal(argv[1], n);
    value *strength = find_strength(signal, n, fs);
    value *usual = find_usual(strength, n, block);

    puts("sample");
    for (long i = 0; i < n; i++)
        if (100 * strength[i] > percent * usual[i / block] && is_strongest(strength, n, i, reach))
            printf("%ld\n", i);
    free(signal);
    free(strength);
    free(usual);
    return 0;
}
