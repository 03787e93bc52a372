/* Prints one core's most arithmetic, in Gflop/s, and its memory bandwidth, in GB/s. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#ifdef __AVX512F__
enum { LANES = 8 };
#else
enum { LANES = 4 };
#endif
enum { CHAINS = 12, TURNS = 1 << 24, LENGTH = 1 << 24, TRIES = 5 };
typedef double Vector __attribute__((vector_size(8 * LANES)));

/* Read and written so that the compiler can drop no work. */
static volatile double half = 0.5, sink;

static double seconds(void) { return (double)clock() / CLOCKS_PER_SEC; }

static double gigaflops(void) {
    Vector factor = (Vector){0} + half, chains[CHAINS];
    for (int chain = 0; chain < CHAINS; chain++) chains[chain] = factor * half + (double)chain;
    double start = seconds();
    for (int turn = 0; turn < TURNS; turn++)
        for (int chain = 0; chain < CHAINS; chain++) chains[chain] = chains[chain] * factor + factor;
    for (int chain = 1; chain < CHAINS; chain++) chains[0] += chains[chain];
    for (int lane = 0; lane < LANES; lane++) sink = chains[0][lane];
    return 2e-9 * LANES * CHAINS * TURNS / (seconds() - start);
}

/* Counts the bytes fetched, as the solver's count of cache misses does. */
static double gigabytes(double *restrict to, const double *restrict from) {
    double factor = half, start = seconds();
    for (int i = 0; i < LENGTH; i++) to[i] += factor * from[i];
    sink = to[rand() % LENGTH];
    return 16e-9 * LENGTH / (seconds() - start);
}

int main(void) {
    double *numbers = malloc(2 * sizeof(double) * LENGTH), arithmetic = 0, bandwidth = 0;
    if (!numbers) return 1;
    for (int i = 0; i < 2 * LENGTH; i++) numbers[i] = i;
    for (int try = 0; try < TRIES; try++) {
        double flops = gigaflops(), bytes = gigabytes(numbers, numbers + LENGTH);
        if (flops > arithmetic) arithmetic = flops;
        if (bytes > bandwidth) bandwidth = bytes;
    }
    printf("%f %f\n", arithmetic, bandwidth);
}
