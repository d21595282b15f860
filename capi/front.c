// The public functions. Go's threads do not survive a fork, and a child that entered Go would wait for
// them for ever, so each call is checked here first. Handles are numbers, which Go looks up.

#include <pthread.h>
#include <stdlib.h>
#include <sys/resource.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "_cgo_export.h"

// Not _Thread_local: Go puts the library's thread storage in the small reserve that dlopen has for it.
static pthread_key_t message;
static int forked;

static void note_fork(void) { forked = 1; }

__attribute__((constructor)) static void set_up(void) {
	pthread_key_create(&message, free);
	pthread_atfork(NULL, NULL, note_fork);
}

#ifdef __GLIBC__
// glibc gives each new thread 64 MiB of address space for malloc. Under a cap, Go's threads would so take
// the room for its heap, and it would end the process. This runs before Go starts.
__attribute__((constructor(101))) static void share_arenas_under_a_cap(void) {
	struct rlimit cap;
	if (getrlimit(RLIMIT_AS, &cap) == 0 && cap.rlim_cur != RLIM_INFINITY) mallopt(M_ARENA_MAX, 1);
}
#endif

// keep_message takes over a text from malloc.
__attribute__((visibility("hidden"))) void keep_message(char *text) {
	free(pthread_getspecific(message));
	pthread_setspecific(message, text);
}

const char *tausolve_message(void) {
	if (forked) {
		return "tausolve was in use before this process was forked, and cannot run in the child; start workers "
			"with exec (in Python, multiprocessing's \"spawn\" or \"forkserver\" method), or fork before loading "
			"it (in Python, before the first call)";
	}
	const char *text = pthread_getspecific(message);
	return text ? text : "";
}

#define ENTER(call) return forked ? TAUSOLVE_FORKED : call

tausolve_status tausolve_toeplitz(tausolve_type type, int64_t n, const void *col, const void *row,
	tausolve_matrix **a) {
	return tausolve_kron_sum(type, 1, &n, &col, &row, NULL, a);
}

tausolve_status tausolve_kron_sum(tausolve_type type, int32_t axes, const int64_t *shape, const void *const *cols,
	const void *const *rows, const void *shift, tausolve_matrix **a) {
	ENTER(goKronSum(type, axes, (void *)shape, (void *)cols, (void *)rows, (void *)shift, a));
}

tausolve_status tausolve_from_coefficients(tausolve_type type, int32_t axes, const int64_t *extents, const void *t,
	tausolve_matrix **a) {
	ENTER(goFromCoefficients(type, axes, (void *)extents, (void *)t, a));
}

tausolve_status tausolve_from_lags(tausolve_type type, int32_t axes, const int64_t *shape, const void *lags,
	tausolve_matrix **a) {
	ENTER(goFromLags(type, axes, (void *)shape, (void *)lags, a));
}

tausolve_status tausolve_from_blocks(tausolve_type type, int32_t axes, const int64_t *extents, const void *t,
	tausolve_matrix **a) {
	ENTER(goFromBlocks(type, axes, (void *)extents, (void *)t, a));
}

tausolve_status tausolve_with_diagonal(tausolve_matrix *a, int64_t n, const void *diagonal, tausolve_matrix **b) {
	ENTER(goWithDiagonal((uintptr_t)a, n, (void *)diagonal, b));
}

tausolve_status tausolve_with_mask(tausolve_matrix *a, int64_t n, const uint8_t *keep, tausolve_matrix **b) {
	ENTER(goWithMask((uintptr_t)a, n, (void *)keep, b));
}

tausolve_status tausolve_transpose(tausolve_matrix *a, tausolve_matrix **b) {
	ENTER(goTranspose((uintptr_t)a, b));
}

tausolve_status tausolve_multiply(tausolve_matrix *a, tausolve_type type, int64_t n, int64_t count, void *y,
	const void *x, int32_t threads, tausolve_cancel *cancel) {
	ENTER(goMultiply((uintptr_t)a, type, n, count, y, (void *)x, threads, (int32_t *)cancel));
}

tausolve_status tausolve_solve(tausolve_matrix *a, tausolve_type type, int64_t n, int64_t count, void *x,
	const void *b, const tausolve_options *options, tausolve_result *results, tausolve_cancel *cancel) {
	return tausolve_solve_custom(a, type, n, count, x, b, options, 0, NULL, NULL, results, cancel);
}

tausolve_status tausolve_solve_toeplitz(tausolve_type type, int64_t n, const void *col, const void *row,
	int64_t count, void *x, const void *b, const tausolve_options *options, tausolve_result *results,
	tausolve_cancel *cancel) {
	ENTER(goSolveToeplitz(type, n, (void *)col, (void *)row, count, x, (void *)b, (tausolve_options *)options, results,
		(int32_t *)cancel));
}

// Go cannot call through a C pointer itself. It holds the context as a number, since that need not be an address.
__attribute__((visibility("hidden"))) int call_operator(tausolve_operator apply, uintptr_t context, void *y,
	const void *x) {
	return apply((void *)context, y, x);
}

tausolve_status tausolve_solve_custom(tausolve_matrix *a, tausolve_type type, int64_t n, int64_t count, void *x,
	const void *b, const tausolve_options *options, int32_t restart, tausolve_operator precondition, void *context,
	tausolve_result *results, tausolve_cancel *cancel) {
	ENTER(goSolve((uintptr_t)a, type, n, count, x, (void *)b, (tausolve_options *)options, restart, precondition,
		(uintptr_t)context, results, (int32_t *)cancel));
}

tausolve_status tausolve_precondition(tausolve_matrix *a, const char *name, int32_t definite, tausolve_type type,
	int64_t n, int64_t count, void *y, const void *x, int32_t threads, tausolve_cancel *cancel) {
	ENTER(goPrecondition((uintptr_t)a, (char *)name, definite, type, n, count, y, (void *)x, threads,
		(int32_t *)cancel));
}

tausolve_status tausolve_solve_batch(tausolve_type type, int64_t n, int64_t count, const void *cols, const void *rows,
	int64_t sides, void *x, const void *b, int32_t threads, tausolve_outcome *outcomes, tausolve_cancel *cancel) {
	ENTER(goSolveBatch(type, n, count, (void *)cols, (void *)rows, sides, x, (void *)b, threads, outcomes,
		(int32_t *)cancel));
}

tausolve_status tausolve_logdet(tausolve_matrix *a, double *log_abs, double *phase, tausolve_cancel *cancel) {
	ENTER(goLogDet((uintptr_t)a, log_abs, phase, (int32_t *)cancel));
}

tausolve_status tausolve_estimate_logdet(tausolve_matrix *a, double most_error, double *value, double *standard_error,
	uint64_t seed, int32_t threads, tausolve_cancel *cancel) {
	ENTER(goEstimateLogDet((uintptr_t)a, most_error, value, standard_error, seed, threads, (int32_t *)cancel));
}

tausolve_status tausolve_sample(tausolve_matrix *a, int64_t n, int64_t count, void *draws, uint64_t seed,
	int32_t threads, tausolve_cancel *cancel) {
	ENTER(goSample((uintptr_t)a, n, count, draws, seed, threads, (int32_t *)cancel));
}

tausolve_status tausolve_krige(tausolve_matrix *a, int64_t n, const void *y, void *mean, double *std, double *std_error,
	int64_t count, void *draws, uint64_t seed, int32_t threads, tausolve_cancel *cancel) {
	ENTER(goKrige((uintptr_t)a, n, (void *)y, mean, std, std_error, count, draws, seed, threads, (int32_t *)cancel));
}

tausolve_status tausolve_matrix_free(tausolve_matrix *a) {
	ENTER(goMatrixFree((uintptr_t)a));
}

tausolve_status tausolve_least_squares(tausolve_type type, int32_t axes, const int64_t *kernel_shape,
	const void *kernel, const int64_t *x_shape, const int64_t *y_shape, double ridge, int64_t count, void *x,
	const void *y, const tausolve_options *options, tausolve_result *results, tausolve_cancel *cancel) {
	ENTER(goLeastSquares(type, axes, (void *)kernel_shape, (void *)kernel, (void *)x_shape, (void *)y_shape, ridge,
		count, x, (void *)y, (tausolve_options *)options, results, (int32_t *)cancel));
}

tausolve_status tausolve_run_open(const char *path, const char *text, int32_t count, const char *const *settings,
	const tausolve_options *options, tausolve_run **run) {
	ENTER(goRunOpen((char *)path, (char *)text, count, (void *)settings, (tausolve_options *)options, run));
}

tausolve_status tausolve_run_advance(tausolve_run *run, int64_t steps, tausolve_state *state, tausolve_cancel *cancel) {
	ENTER(goRunAdvance((uintptr_t)run, steps, state, (int32_t *)cancel));
}

tausolve_status tausolve_run_estimate(tausolve_run *run) {
	ENTER(goRunEstimate((uintptr_t)run));
}

tausolve_status tausolve_run_summary(tausolve_run *run, tausolve_summary *summary) {
	ENTER(goRunSummary((uintptr_t)run, summary));
}

tausolve_status tausolve_run_array(tausolve_run *run, tausolve_array which, int32_t index, double *out, int64_t *n) {
	ENTER(goRunArray((uintptr_t)run, which, index, out, n));
}

tausolve_status tausolve_run_text(tausolve_run *run, tausolve_text which, int32_t index, char *out, int64_t *n) {
	ENTER(goRunText((uintptr_t)run, which, index, out, n));
}

tausolve_status tausolve_run_free(tausolve_run *run) {
	ENTER(goRunFree((uintptr_t)run));
}
