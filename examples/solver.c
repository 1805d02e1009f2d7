/* A solver in C, over optassay's line protocol: differential evolution with feasibility rules.
 *
 *   cc -O2 -o solver examples/solver.c -lm
 *   optassay check exec:./solver
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define SIZE 30

typedef struct { double violation, f; } Score;

static int n, n_ineq, n_eq;
static double *lower, *upper, *eq_tol;

static double read_number(void) {
    double value;
    if (scanf("%lf", &value) != 1) exit(0); /* "stop", or the judge has gone */
    return value;
}

static double *read_line(int count) {
    double *values = malloc((count + 1) * sizeof *values);
    if (!values || scanf("%*s") == EOF) exit(1);
    for (int i = 0; i < count; i++) values[i] = read_number();
    return values;
}

static Score evaluate(const double *x) {
    printf("eval");
    for (int i = 0; i < n; i++) printf(" %.17g", x[i]);
    printf("\n");
    fflush(stdout);

    double *v = read_line(1 + n_ineq + n_eq);
    Score score = {isfinite(v[0]) ? 0 : INFINITY, v[0]};
    for (int j = 0; j < n_ineq + n_eq; j++) {
        double excess = j < n_ineq ? v[1 + j] : fabs(v[1 + j]) - eq_tol[j - n_ineq];
        score.violation += isfinite(excess) ? fmax(excess, 0) : INFINITY;
    }
    free(v);
    return score;
}

static double uniform(void) { return rand() / (RAND_MAX + 1.0); }

int main(void) {
    long budget, seed;
    if (scanf("optassay 1 %d %d %d %ld %ld", &n, &n_ineq, &n_eq, &budget, &seed) != 5) return 1;
    lower = read_line(n), upper = read_line(n), eq_tol = read_line(n_eq);
    srand((unsigned)seed);

    double x[SIZE][n], trial[n];
    Score scores[SIZE];
    for (int k = 0; k < SIZE; k++) {
        for (int i = 0; i < n; i++) x[k][i] = lower[i] + uniform() * (upper[i] - lower[i]);
        scores[k] = evaluate(x[k]);
    }
    for (int k = 0;; k = (k + 1) % SIZE) {
        const double *a = x[rand() % SIZE], *b = x[rand() % SIZE], *c = x[rand() % SIZE];
        double factor = 0.4 + 0.6 * uniform();
        for (int i = 0; i < n; i++) trial[i] = fmin(fmax(a[i] + factor * (b[i] - c[i]), lower[i]), upper[i]);
        Score s = evaluate(trial);
        if (s.violation < scores[k].violation || (s.violation == scores[k].violation && s.f <= scores[k].f)) {
            for (int i = 0; i < n; i++) x[k][i] = trial[i];
            scores[k] = s;
        }
    }
}
