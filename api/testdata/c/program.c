// Calls every function of the second release. It is compiled with that release's header, which lies beside it, so
// it also shows that programs built then can load today's library.

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tausolve.h"

#define CHECK(condition)                                                                  \
	do {                                                                                  \
		if (!(condition)) {                                                               \
			fprintf(stderr, "line %d: %s\n%s\n", __LINE__, #condition, tausolve_message()); \
			exit(1);                                                                      \
		}                                                                                 \
	} while (0)
#define OK(call) CHECK((call) == TAUSOLVE_OK)
#define NEAR(got, want) CHECK(fabs((got) - (want)) < 1e-6)

static const tausolve_type REAL = TAUSOLVE_REAL;

static void systems(void) {
	const double col[] = {2, -1, 0}, t[] = {0, 1, 4, 2, 0}, b[] = {1, 1, 1, 0, 0, 4}, one = 1;
	const uint8_t keep[] = {1, 0, 1};
	const int64_t three = 3, five = 5;
	const void *cols[] = {col};
	double x[6], log_abs, phase;
	tausolve_matrix *a[7];
	OK(tausolve_toeplitz(REAL, 3, col, NULL, &a[0]));
	OK(tausolve_kron_sum(REAL, 1, &three, cols, NULL, &one, &a[1]));
	OK(tausolve_from_lags(REAL, 1, &three, col, &a[2]));
	OK(tausolve_from_coefficients(REAL, 1, &five, t, &a[3]));
	OK(tausolve_transpose(a[3], &a[4]));
	OK(tausolve_with_diagonal(a[2], 1, &one, &a[5]));
	OK(tausolve_with_mask(a[5], 3, keep, &a[6]));

	// What follows each struct must be neither read as part of it nor written.
	struct { tausolve_options options; int64_t after[4]; } in = {{1e-10, "gmres", "chan", 50, 1, 0, 0}, {-1, -1, -1, -1}};
	struct { tausolve_result results[2]; int64_t after; } out = {.after = 7};
	OK(tausolve_solve(a[0], REAL, 3, 2, x, b, &in.options, out.results, NULL));
	CHECK(out.results[1].converged && !strcmp(out.results[1].preconditioner, "chan") && out.after == 7);
	NEAR(x[1] + x[5], 2 + 3);
	OK(tausolve_solve(a[6], REAL, 3, 1, x, b, NULL, NULL, NULL));
	NEAR(x[0] + x[1], 1.0 / 3);
	OK(tausolve_multiply(a[4], REAL, 3, 1, x, b, 0, NULL));
	NEAR(x[0], 6);
	OK(tausolve_logdet(a[1], &log_abs, &phase, NULL));
	NEAR(log_abs + phase, log(21));
	OK(tausolve_solve_toeplitz(TAUSOLVE_COMPLEX, 1, col, NULL, 1, x, b, NULL, NULL, NULL));
	NEAR(x[0] + 10 * x[1], 0.2 + 6);
	CHECK(tausolve_solve_toeplitz(REAL, 3, b, NULL, 1, x, col, NULL, NULL, NULL) == TAUSOLVE_SINGULAR);
	for (int i = 0; i < 7; i++) {
		OK(tausolve_matrix_free(a[i]));
	}
	CHECK(tausolve_multiply(a[0], REAL, 3, 1, x, b, 0, NULL) == TAUSOLVE_CLOSED);
}

static void heat(void) {
	const char *text = "end_time = 0.1\nsteps = 'count'\ninitial = 'sin(pi*x)'\nexact = 'exp(-pi^2*t)*sin(pi*x)'\n"
		"[parameters]\ncount = 1\n[[axis]]\nrange = [0, 1]\npoints = 99\nalpha = 2\nd_plus = 1\n"
		"[[probe]]\nname = 'middle'\nat = [0.5]\n", *settings[] = {"count=40"};
	tausolve_run *run;
	struct { tausolve_state state; int64_t after; } out = {.after = 7};
	double probe[41];
	char name[7];
	int64_t values = 41, letters = 7;
	OK(tausolve_run_open("heat.toml", text, 1, settings, NULL, &run));
	OK(tausolve_run_advance(run, 10, &out.state, NULL));
	CHECK(out.state.step == 10 && out.state.steps == 40 && !out.state.finished && out.state.shape[0] == 99);
	OK(tausolve_run_advance(run, 30, &out.state, NULL));
	CHECK(out.state.finished && out.state.max_error < 1e-4 && out.state.warnings == 0 && out.after == 7);
	OK(tausolve_run_array(run, TAUSOLVE_PROBE, 0, probe, &values));
	OK(tausolve_run_text(run, TAUSOLVE_PROBE_NAME, 0, name, &letters));
	CHECK(fabs(probe[40] - 0.37271) < 1e-4 && !strcmp(name, "middle"));
	OK(tausolve_run_free(run));
}

int main(void) {
	systems();
	heat();
	return 0;
}
