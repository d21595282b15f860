// Checks the C API against answers known in closed form, and its refusals. The Python tests compare
// the numerics more widely.

#include <complex.h>
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include <tausolve.h>

#define CHECK(condition)                                                                                \
	do {                                                                                                \
		if (!(condition)) {                                                                             \
			fprintf(stderr, "line %d: %s\nlast message: %s\n", __LINE__, #condition, tausolve_message()); \
			exit(1);                                                                                    \
		}                                                                                               \
	} while (0)
#define OK(call) CHECK((call) == TAUSOLVE_OK)
#define FAILS(call, status, words) CHECK((call) == TAUSOLVE_##status && strstr(tausolve_message(), words))

enum { N = 50 };
static const tausolve_type REAL = TAUSOLVE_REAL, COMPLEX = TAUSOLVE_COMPLEX;
static const double second_difference[N] = {2, -1};
static double ones[N];

// One sine mode of the heat equation, which decays as exp(-k pi^2 t).
static const char heat[] = "end_time = 0.1\nsteps = 'count'\ninitial = 'sin(pi*x)'\n"
	"exact = 'exp(-k*pi^2*t)*sin(pi*x)'\n[parameters]\nk = 1\ncount = 20\n"
	"[[axis]]\nrange = [0, 1]\npoints = 49\nalpha = 2\nd_plus = 'k'\n[[probe]]\nname = 'middle'\nat = [0.5]\n";

static tausolve_matrix *poisson(void) {
	tausolve_matrix *a;
	OK(tausolve_toeplitz(REAL, N, second_difference, NULL, &a));
	return a;
}

static void check_parabola(const double *x, double scale) {
	for (int i = 0; i < N; i++) {
		CHECK(fabs(x[i] - scale * (i + 1) * (N - i) / 2) < 1e-6);
	}
}

static void test_real_batch(void) {
	tausolve_matrix *a = poisson();
	double b[2 * N], x[2 * N], y[2 * N], log_abs, phase;
	for (int i = 0; i < 2 * N; i++) {
		b[i] = i < N ? 1 : -3;
		x[i] = NAN;
	}
	tausolve_result results[2];
	tausolve_options options = {.method = "direct", .to_rounding = 1};
	OK(tausolve_solve(a, REAL, N, 2, x, b, &options, results, NULL));
	check_parabola(x, 1);
	check_parabola(x + N, -3);
	CHECK(results[1].converged && results[1].residual < 1e-11 && !strcmp(results[1].method, "direct"));
	OK(tausolve_multiply(a, REAL, N, 2, y, x, 0, NULL));
	for (int i = 0; i < 2 * N; i++) {
		CHECK(fabs(y[i] - b[i]) < 1e-10);
	}
	options = (tausolve_options){.method = "gmres", .use_guess = 1};
	OK(tausolve_solve(a, REAL, N, 1, x, b, &options, results, NULL));
	CHECK(results[0].iterations == 0);
	OK(tausolve_logdet(a, &log_abs, &phase, NULL));
	CHECK(fabs(log_abs - log(N + 1)) < 1e-10 && phase == 0);
	OK(tausolve_solve(a, REAL, N, 0, NULL, NULL, NULL, NULL, NULL));
	OK(tausolve_matrix_free(a));
}

static void test_complex(void) {
	// [2 3; i 2] (1, i) = (2 + 3i, 3i), and the determinant is 4 - 3i.
	double complex col[] = {2, I}, row[] = {99, 3}, b[] = {2 + 3 * I, 3 * I}, x[2];
	OK(tausolve_solve_toeplitz(COMPLEX, 2, col, row, 1, x, b, NULL, NULL, NULL));
	CHECK(cabs(x[0] - 1) < 1e-8 && cabs(x[1] - I) < 1e-8);
	tausolve_matrix *a;
	double log_abs, phase;
	OK(tausolve_toeplitz(COMPLEX, 2, col, row, &a));
	OK(tausolve_logdet(a, &log_abs, &phase, NULL));
	CHECK(cabs(cexp(log_abs + I * phase) - (4 - 3 * I)) < 1e-12);
	FAILS(tausolve_solve(a, REAL, 2, 1, x, b, NULL, NULL, NULL), INVALID, "complex");
	OK(tausolve_matrix_free(a));
}

static void test_bad_matrices(void) {
	tausolve_matrix *a = poisson(), *b = a;
	const int64_t even[] = {4}, huge[] = {1LL << 40, 1LL << 40};
	const double bad[] = {1, NAN};
	FAILS(tausolve_toeplitz(REAL, N, NULL, NULL, &b), INVALID, "null");
	CHECK(b == NULL);
	FAILS(tausolve_toeplitz(REAL, N, ones, NULL, NULL), INVALID, "null");
	FAILS(tausolve_toeplitz(REAL, 0, ones, NULL, &b), INVALID, "0");
	FAILS(tausolve_toeplitz(REAL, -1, ones, NULL, &b), INVALID, "-1");
	FAILS(tausolve_toeplitz(7, N, ones, NULL, &b), INVALID, "type");
	FAILS(tausolve_toeplitz(REAL, 2, (const char *)ones + 1, NULL, &b), INVALID, "aligned");
	FAILS(tausolve_toeplitz(REAL, 2, bad, NULL, &b), NOT_FINITE, "NaN");
	CHECK(tausolve_toeplitz(REAL, INT64_MAX, ones, NULL, &b) != TAUSOLVE_OK);
	CHECK(tausolve_toeplitz(REAL, 1LL << 39, ones, NULL, &b) != TAUSOLVE_OK);
	CHECK(tausolve_from_lags(REAL, 2, huge, ones, &b) != TAUSOLVE_OK);
	FAILS(tausolve_kron_sum(REAL, 1, even, NULL, NULL, NULL, &b), INVALID, "null");
	FAILS(tausolve_kron_sum(REAL, 0, even, NULL, NULL, NULL, &b), INVALID, "axes");
	FAILS(tausolve_from_lags(REAL, 33, even, ones, &b), INVALID, "axes");
	FAILS(tausolve_from_lags(REAL, 1, NULL, ones, &b), INVALID, "null");
	FAILS(tausolve_from_coefficients(REAL, 1, even, ones, &b), INVALID, "4");
	FAILS(tausolve_with_diagonal(a, 2, ones, &b), INVALID, "diagonal");
	FAILS(tausolve_with_mask(a, N, NULL, &b), INVALID, "null");
	FAILS(tausolve_transpose(NULL, &b), CLOSED, "handle");
	OK(tausolve_matrix_free(a));
}

static void test_bad_solves(void) {
	tausolve_matrix *a = poisson();
	double x[N], b[N] = {1, INFINITY}, value;
	tausolve_cancel cancelled = 1;
	FAILS(tausolve_solve(a, REAL, N - 1, 1, x, ones, NULL, NULL, NULL), INVALID, "49");
	FAILS(tausolve_solve(a, REAL, N, -1, x, ones, NULL, NULL, NULL), INVALID, "-1");
	FAILS(tausolve_solve(a, REAL, N, INT64_MAX, x, ones, NULL, NULL, NULL), INVALID, "vectors");
	FAILS(tausolve_solve(a, REAL, N, 1, NULL, ones, NULL, NULL, NULL), INVALID, "null");
	FAILS(tausolve_solve(a, REAL, N, 1, x, x, NULL, NULL, NULL), INVALID, "overlap");
	FAILS(tausolve_solve(a, REAL, N, 1, x, b, NULL, NULL, NULL), NOT_FINITE, "finite");
	FAILS(tausolve_solve(a, REAL, N, 1, x, ones, &(tausolve_options){.method = "qr"}, NULL, NULL), INVALID, "qr");
	FAILS(tausolve_solve(a, REAL, N, 1, x, ones, &(tausolve_options){.tolerance = NAN}, NULL, NULL), INVALID, "NaN");
	FAILS(tausolve_solve(a, REAL, N, 1, x, ones, NULL, NULL, &cancelled), CANCELLED, "cancel");
	FAILS(tausolve_multiply(a, REAL, N, 1, x, NULL, 0, NULL), INVALID, "null");
	FAILS(tausolve_multiply(a, REAL, N, 1, x, ones, -1, NULL), INVALID, "threads");
	FAILS(tausolve_logdet(a, &value, NULL, NULL), INVALID, "null");
	tausolve_options brief = {.method = "gmres", .preconditioner = "none", .max_iterations = 2};
	FAILS(tausolve_solve(a, REAL, N, 1, x, ones, &brief, NULL, NULL), NOT_CONVERGED, "limit");
	b[1] = 0;
	FAILS(tausolve_solve_toeplitz(REAL, N, ones, NULL, 1, x, b, NULL, NULL, NULL), SINGULAR, "singular");

	OK(tausolve_solve(a, REAL, N, 1, x, ones, NULL, NULL, NULL)); // none of that has spoilt the handle
	check_parabola(x, 1);
	FAILS(tausolve_run_advance((tausolve_run *)a, 1, NULL, NULL), CLOSED, "handle");
	OK(tausolve_matrix_free(a));
	FAILS(tausolve_solve(a, REAL, N, 1, x, ones, NULL, NULL, NULL), CLOSED, "freed");
	FAILS(tausolve_matrix_free(a), CLOSED, "freed");
	OK(tausolve_matrix_free(NULL));
}

static void test_run(void) {
	tausolve_run *run;
	tausolve_state state;
	double u[N];
	char name[8];
	int64_t n = N;
	OK(tausolve_run_open(NULL, heat, 1, (const char *[]){"k=2"}, NULL, &run));
	OK(tausolve_run_advance(run, 0, &state, NULL));
	CHECK(state.step == 0 && state.steps == 20 && state.axes == 1 && state.shape[0] == 49 && state.probes == 1);
	FAILS(tausolve_run_array(run, TAUSOLVE_SOLUTION, 0, u, &n), INVALID, "no step");
	OK(tausolve_run_advance(run, 10, &state, NULL));
	OK(tausolve_run_array(run, TAUSOLVE_SOLUTION, 0, u, &n));
	CHECK(!state.finished && n == 49 && fabs(u[24] - exp(-2 * M_PI * M_PI * 0.05)) < 1e-3);
	OK(tausolve_run_estimate(run));
	OK(tausolve_run_advance(run, INT64_MAX, &state, NULL));
	tausolve_summary summary;
	OK(tausolve_run_summary(run, &summary));
	double peak = exp(-2 * M_PI * M_PI * 0.1), error = state.max_error / peak;
	CHECK(summary.time_steps == 20 && fabs(summary.max - peak) < 1e-3 && fabs(summary.integral - 2 * peak / M_PI) < 1e-3);
	CHECK(error < summary.error_estimate && summary.error_estimate < 20 * error && summary.probe_error_estimate > 0);
	FAILS(tausolve_run_estimate(run), INVALID, "before its last step");
	FAILS(tausolve_run_summary(run, NULL), INVALID, "null");
	CHECK(state.finished && state.step == 20 && state.max_error < 1e-3);
	OK(tausolve_run_array(run, TAUSOLVE_PROBE, 0, u, &n));
	CHECK(n == 21 && fabs(u[20] - exp(-2 * M_PI * M_PI * 0.1)) < 1e-3);
	FAILS(tausolve_run_array(run, TAUSOLVE_AXIS, 0, u, &n), INVALID, "room");
	FAILS(tausolve_run_array(run, TAUSOLVE_AXIS, 1, u, &n), INVALID, "index");
	FAILS(tausolve_run_array(run, TAUSOLVE_TIMES, 0, u, NULL), INVALID, "null");
	FAILS(tausolve_run_advance(run, -1, NULL, NULL), INVALID, "-1");
	n = sizeof name;
	OK(tausolve_run_text(run, TAUSOLVE_PROBE_NAME, 0, name, &n));
	CHECK(!strcmp(name, "middle"));
	OK(tausolve_run_free(run));

	const char *chosen = "end_time = 1\ninitial = 1\nreaction = '-u^2'\n"
		"axis = [{range = [0, 1], points = 3, alpha = 2, d_plus = 0}]";
	OK(tausolve_run_open(NULL, chosen, 0, NULL, NULL, &run));
	OK(tausolve_run_advance(run, INT64_MAX, &state, NULL));
	OK(tausolve_run_summary(run, &summary));
	CHECK(state.step == 100 && summary.time_steps > 0 && summary.time_steps < 100 && fabs(summary.max - 0.5) < 1e-4);
	CHECK(isnan(summary.error_estimate));
	OK(tausolve_run_free(run));

	FAILS(tausolve_run_open(NULL, NULL, 0, NULL, NULL, &run), INVALID, "null");
	FAILS(tausolve_run_open("missing.toml", NULL, 0, NULL, NULL, &run), FILE, "missing.toml");
	FAILS(tausolve_run_open(NULL, "stepz = 1", 0, NULL, NULL, &run), INVALID, "stepz");
	FAILS(tausolve_run_open(NULL, heat, 1, (const char *[]){NULL}, NULL, &run), INVALID, "NAME=VALUE");
	FAILS(tausolve_run_open(NULL, heat, 1, NULL, NULL, &run), INVALID, "null");
}

static tausolve_cancel alarmed;

static void on_alarm(int signal) { alarmed = signal; }

static void test_signal_cancels(void) {
	tausolve_run *run;
	OK(tausolve_run_open(NULL, heat, 1, (const char *[]){"count=1e9"}, NULL, &run));
	sigaction(SIGALRM, &(struct sigaction){.sa_handler = on_alarm, .sa_flags = SA_ONSTACK | SA_RESTART}, NULL);
	setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = 50000}, NULL);
	FAILS(tausolve_run_advance(run, INT64_MAX, NULL, &alarmed), CANCELLED, "interrupted");
	FAILS(tausolve_run_advance(run, 1, NULL, NULL), CANCELLED, "interrupted");
	OK(tausolve_run_free(run));
}

static void *solve_until_freed(void *a) {
	CHECK(*tausolve_message() == 0); // each thread has its own
	for (;;) {
		double x[N];
		tausolve_status status = tausolve_solve(a, REAL, N, 1, x, ones, NULL, NULL, NULL);
		if (status == TAUSOLVE_CLOSED) {
			return NULL;
		}
		OK(status);
		check_parabola(x, 1);
	}
}

static void test_threads(void) {
	tausolve_matrix *a = poisson();
	pthread_t threads[8];
	for (int i = 0; i < 8; i++) {
		CHECK(pthread_create(&threads[i], NULL, solve_until_freed, a) == 0);
	}
	usleep(100000);
	OK(tausolve_matrix_free(a));
	for (int i = 0; i < 8; i++) {
		pthread_join(threads[i], NULL);
	}
}

static void test_fork(void) {
	tausolve_matrix *a;
	int status;
	pid_t child = fork();
	if (child == 0) {
		FAILS(tausolve_toeplitz(REAL, N, ones, NULL, &a), FORKED, "exec");
		exit(0);
	}
	CHECK(waitpid(child, &status, 0) == child && status == 0);
	OK(tausolve_matrix_free(poisson()));
}

static void test_batch_of_matrices(void) {
	static double cols[3 * N] = {2, -1, [N] = 0, [2 * N] = 4, -2};
	double b[3 * N], x[3 * N];
	for (int i = 0; i < 3 * N; i++) {
		b[i] = 1;
	}
	tausolve_outcome outcomes[3];
	FAILS(tausolve_solve_batch(REAL, N, 3, cols, NULL, 1, x, b, 0, outcomes, NULL), SINGULAR, "index 1");
	CHECK(outcomes[0].status == TAUSOLVE_OK && outcomes[1].status == TAUSOLVE_SINGULAR && outcomes[2].residual < 1e-12);
	check_parabola(x, 1);
	check_parabola(x + 2 * N, 0.5);
	OK(tausolve_solve_batch(REAL, N, 0, NULL, NULL, 1, NULL, NULL, 0, NULL, NULL));
	FAILS(tausolve_solve_batch(REAL, N, 3, NULL, NULL, 1, x, b, 0, outcomes, NULL), INVALID, "null");
	CHECK(outcomes[0].status == TAUSOLVE_INVALID);
	FAILS(tausolve_solve_batch(REAL, N, 3, cols, NULL, INT64_MAX, x, b, 0, NULL, NULL), INVALID, "cannot be");
}

// Tau is the exact inverse of the second difference.
static int apply_tau(void *a, void *y, const void *x) {
	return tausolve_precondition(a, "tau", 1, REAL, N, 1, y, x, 0, NULL);
}

static void test_own_preconditioner(void) {
	tausolve_matrix *a = poisson();
	double x[N];
	tausolve_result result;
	OK(tausolve_solve_custom(a, REAL, N, 1, x, ones, &(tausolve_options){.method = "gmres"}, 5,
		apply_tau, a, &result, NULL));
	CHECK(result.iterations == 1 && !strcmp(result.method, "gmres") && !strcmp(result.preconditioner, "custom"));
	check_parabola(x, 1);
	FAILS(tausolve_solve_custom(a, REAL, N, 1, x, ones, NULL, 0, apply_tau, NULL, NULL, NULL), CANCELLED, "returned 7");
	FAILS(tausolve_precondition(a, NULL, 0, REAL, N, 1, x, ones, 0, NULL), INVALID, "unknown preconditioner");
	OK(tausolve_matrix_free(a));
}

static void test_blocks_and_fits(void) {
	// Two points, with the blocks (2 1; 0 2) on the diagonal and (0 0; 1 0) below it.
	const double t[] = {0, 0, 0, 0, 2, 1, 0, 2, 0, 0, 1, 0}, b[] = {4, 4, 10, 9};
	double x[4], log_abs, phase;
	tausolve_matrix *a;
	FAILS(tausolve_from_blocks(REAL, 3, (int64_t[]){3, 1, 4}, t, &a), INVALID, "[3 1 4]");
	OK(tausolve_from_blocks(REAL, 3, (int64_t[]){3, 2, 2}, t, &a));
	OK(tausolve_solve(a, REAL, 4, 1, x, b, NULL, NULL, NULL));
	OK(tausolve_logdet(a, &log_abs, &phase, NULL));
	CHECK(fabs(x[0] - 1) + fabs(x[1] - 2) + fabs(x[2] - 3) + fabs(x[3] - 4) + fabs(log_abs - log(16)) < 1e-10);
	OK(tausolve_matrix_free(a));

	const int64_t two = 2, three = 3, four = 4;
	const double y[] = {1, 2, 4, 1, 2, 1};
	tausolve_result results[2];
	OK(tausolve_least_squares(REAL, 1, &two, ones, &two, &three, 0, 2, x, y, NULL, results, NULL));
	CHECK(fabs(x[0]) + fabs(x[1] - 3) + fabs(x[2] - 1) + fabs(x[3] - 1) < 1e-7 && results[1].converged);
	FAILS(tausolve_least_squares(REAL, 1, &two, ones, &two, &four, 0, 1, x, y, NULL, NULL, NULL), INVALID, "[4]");
	FAILS(tausolve_least_squares(REAL, 1, &two, NULL, &two, &three, 0, 1, x, y, NULL, NULL, NULL), INVALID, "null");
	FAILS(tausolve_least_squares(REAL, 1, &two, ones, &two, &three, 0, -1, x, y, NULL, NULL, NULL), INVALID, "-1");
}

// The ends of an autoregression are seen, and its middle is not.
static void test_gaussian_field(void) {
	const double col[] = {1, 0.8, 0.64}, y[] = {1, NAN, 2};
	double value, error, mean[3], std[3], draws[6];
	tausolve_matrix *whole, *a;
	OK(tausolve_toeplitz(REAL, 3, col, NULL, &whole));
	OK(tausolve_with_mask(whole, 3, (uint8_t[]){1, 0, 1}, &a));
	OK(tausolve_estimate_logdet(a, 0, &value, &error, 0, 0, NULL));
	CHECK(fabs(value - log(1 - 0.64 * 0.64)) < 1e-12 && error == 0);
	OK(tausolve_sample(a, 3, 2, draws, 1, 0, NULL));
	CHECK(draws[0] != draws[3] && draws[4] == 0);
	OK(tausolve_krige(a, 3, y, mean, std, &error, 2, draws, 1, 0, NULL));
	CHECK(fabs(mean[1] - 2.4 / 1.64) + fabs(std[1] - sqrt(0.36 / 1.64)) + fabs(draws[5] - 2) < 1e-6 && error == 0);
	FAILS(tausolve_estimate_logdet(a, 0, &value, NULL, 0, 0, NULL), INVALID, "null");
	FAILS(tausolve_sample(a, 2, 1, draws, 1, 0, NULL), INVALID, "want 3");
	FAILS(tausolve_krige(a, 3, y, mean, std, NULL, 0, draws, 1, 0, NULL), INVALID, "0 draws");
	FAILS(tausolve_krige(a, 3, y, mean, mean, NULL, 2, draws, 1, 0, NULL), INVALID, "overlap");
	FAILS(tausolve_krige(whole, 3, y, mean, std, NULL, 2, draws, 1, 0, NULL), NOT_FINITE, "[1]");
	OK(tausolve_matrix_free(a));
	OK(tausolve_matrix_free(whole));
}

int main(void) {
	for (int i = 0; i < N; i++) {
		ones[i] = 1;
	}
	test_real_batch();
	test_complex();
	test_batch_of_matrices();
	test_own_preconditioner();
	test_blocks_and_fits();
	test_gaussian_field();
	test_bad_matrices();
	test_bad_solves();
	test_run();
	test_signal_cancels();
	test_threads();
	test_fork();
	return 0;
}
