/* tausolve: multilevel Toeplitz systems and space-fractional diffusion. docs/c.md is the manual.
 *
 * Arrays are the caller's, row-major, and not kept after a call. Several vectors lie end to end.
 * Any thread may call any function; calls on one handle take turns. A null pointer, a freed handle
 * or a wrong size gives a status. The library cannot be unloaded, or used in a child after fork.
 */
#ifndef TAUSOLVE_H
#define TAUSOLVE_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
	TAUSOLVE_OK = 0,
	TAUSOLVE_INVALID = 1,       /* an argument or a problem file is refused */
	TAUSOLVE_NOT_FINITE = 2,    /* a NaN or an infinity, in the input or by overflow */
	TAUSOLVE_NOT_CONVERGED = 3, /* x holds the best iterate */
	TAUSOLVE_SINGULAR = 4,      /* likewise, and the matrix is singular to working precision */
	TAUSOLVE_NO_MEMORY = 5,
	TAUSOLVE_CANCELLED = 6,
	TAUSOLVE_CLOSED = 7,        /* the handle is null, freed or of another kind */
	TAUSOLVE_FORKED = 8,        /* the library was loaded before this process was forked */
	TAUSOLVE_FILE = 9,          /* a file is missing or may not be read */
	TAUSOLVE_INTERNAL = 10      /* a fault in the library, or a pointer to memory that is not there */
} tausolve_status;

/* Describes this thread's last failure. The text lasts until its next one. */
const char *tausolve_message(void);

/* The type of an array's entries: double, or pairs of them as in double complex and std::complex. */
typedef enum { TAUSOLVE_REAL = 0, TAUSOLVE_COMPLEX = 1 } tausolve_type;

/* All zeros, or a null pointer, gives the defaults. */
typedef struct {
	double tolerance;           /* on |b - Ax|/|b|; 0 means 1e-8, or none with to_rounding or a run's accuracy */
	const char *method;         /* "minres", "gmres", "cg" or "direct"; null chooses */
	const char *preconditioner; /* as the command's --precond; null chooses */
	int32_t max_iterations;     /* 0 means 1000, and more while it converges steadily */
	int32_t threads;            /* 0 means all cores */
	int32_t to_rounding;        /* go on until rounding stops progress */
	int32_t use_guess;          /* start from x, which is otherwise only written */
} tausolve_options;

typedef struct {
	double residual;         /* the true |b - Ax|/|b| */
	double condition;        /* an estimate, or 0 where none comes cheaply */
	int32_t iterations;
	int32_t converged;
	int32_t ill_conditioned; /* x may have fewer than two right digits */
	char method[20];
	char preconditioner[24];
} tausolve_result;

/* A call that takes one of these gives up soon after another thread or a signal handler makes it
 * nonzero. The pointer may be null. */
typedef volatile int32_t tausolve_cancel;

/* Matrices. A[i,j] = t[i-j], for multi-indices i and j on a grid. */

typedef struct tausolve_matrix tausolve_matrix;

/* One level. row[0] is ignored, and a null row is the conjugate of col. */
tausolve_status tausolve_toeplitz(tausolve_type type, int64_t n, const void *col, const void *row,
	tausolve_matrix **a);

/* shift*I plus one such level along each axis. shift, rows and any rows[i] may be null. */
tausolve_status tausolve_kron_sum(tausolve_type type, int32_t axes, const int64_t *shape, const void *const *cols,
	const void *const *rows, const void *shift, tausolve_matrix **a);

/* t has the given extents, 2n-1 for an axis of n points, with offset 0 at its centre. */
tausolve_status tausolve_from_coefficients(tausolve_type type, int32_t axes, const int64_t *extents, const void *t,
	tausolve_matrix **a);

/* lags is t at the offsets from 0 up, in the grid's shape, for a t that is even along every axis. */
tausolve_status tausolve_from_lags(tausolve_type type, int32_t axes, const int64_t *shape, const void *lags,
	tausolve_matrix **a);

/* t has a p*p block at each offset, so the last two of its extents are p. A vector has p entries at each point. */
tausolve_status tausolve_from_blocks(tausolve_type type, int32_t axes, const int64_t *extents, const void *t,
	tausolve_matrix **a);

/* These three make a new matrix b, and leave a as it is. The diagonal has the type of a, and one value or
 * one for each point. Where keep is 0, a solve ignores its right-hand side and gives 0. */
tausolve_status tausolve_with_diagonal(tausolve_matrix *a, int64_t n, const void *diagonal, tausolve_matrix **b);
tausolve_status tausolve_with_mask(tausolve_matrix *a, int64_t n, const uint8_t *keep, tausolve_matrix **b);
tausolve_status tausolve_transpose(tausolve_matrix *a, tausolve_matrix **b);

/* Sets y = Ax for count vectors of n entries. A real matrix takes vectors of either type. */
tausolve_status tausolve_multiply(tausolve_matrix *a, tausolve_type type, int64_t n, int64_t count, void *y,
	const void *x, int32_t threads, tausolve_cancel *cancel);

/* Solves Ax = b for count vectors. TAUSOLVE_OK means that every true residual met the tolerance. results is
 * null or has count entries. The plan is kept for as long as the options stay the same. */
tausolve_status tausolve_solve(tausolve_matrix *a, tausolve_type type, int64_t n, int64_t count, void *x,
	const void *b, const tausolve_options *options, tausolve_result *results, tausolve_cancel *cancel);

/* tausolve_toeplitz, tausolve_solve and tausolve_matrix_free in one call. */
tausolve_status tausolve_solve_toeplitz(tausolve_type type, int64_t n, const void *col, const void *row,
	int64_t count, void *x, const void *b, const tausolve_options *options, tausolve_result *results,
	tausolve_cancel *cancel);

/* Sets y to a preconditioner's inverse times x, for vectors of the matrix's type. Any result but 0 ends the solve
 * with TAUSOLVE_CANCELLED. It is called on the thread that called the library, and may call the library itself. */
typedef int (*tausolve_operator)(void *context, void *y, const void *x);

/* tausolve_solve, with GMRES restarted after so many iterations unless that is 0, and with a preconditioner of the
 * caller's unless that is null. For MINRES and CG it must be positive definite, and no plan is kept with it. */
tausolve_status tausolve_solve_custom(tausolve_matrix *a, tausolve_type type, int64_t n, int64_t count, void *x,
	const void *b, const tausolve_options *options, int32_t restart, tausolve_operator precondition, void *context,
	tausolve_result *results, tausolve_cancel *cancel);

/* As tausolve_multiply, with the inverse of the named preconditioner of a, for a solver of the caller's. A nonzero
 * definite asks for the positive definite form that MINRES and CG need. */
tausolve_status tausolve_precondition(tausolve_matrix *a, const char *name, int32_t definite, tausolve_type type,
	int64_t n, int64_t count, void *y, const void *x, int32_t threads, tausolve_cancel *cancel);

typedef struct {
	double residual;         /* the largest true |b - Ax|/|b| */
	int32_t status;          /* a tausolve_status */
	int32_t ill_conditioned;
} tausolve_outcome;

/* Solves to rounding with count matrices of one level, whose first columns and rows lie end to end, each for sides
 * vectors. rows may be null. Small systems are solved several at once, and one that fails stops no other. The status
 * is that of the first that failed, and outcomes is null or has count entries. */
tausolve_status tausolve_solve_batch(tausolve_type type, int64_t n, int64_t count, const void *cols, const void *rows,
	int64_t sides, void *x, const void *b, int32_t threads, tausolve_outcome *outcomes, tausolve_cancel *cancel);

/* The determinant of one level is exp(log_abs + i*phase). For a real matrix the phase is 0 or pi. */
tausolve_status tausolve_logdet(tausolve_matrix *a, double *log_abs, double *phase, tausolve_cancel *cancel);

/* Frees a handle, at once or when the call that is using it ends. A null one is ignored. */
tausolve_status tausolve_matrix_free(tausolve_matrix *a);

/* Sets x to minimise |Kx - y|^2 + ridge*|x|^2 for count vectors, where Kx is the central part, of y's shape, of the
 * full convolution of x with the kernel. A kernel of m+n-1 entries is the m*n Toeplitz matrix whose offsets run from
 * 1-n to m-1. The tolerance and the results are those of the normal equations, and there is no guess. */
tausolve_status tausolve_least_squares(tausolve_type type, int32_t axes, const int64_t *kernel_shape,
	const void *kernel, const int64_t *x_shape, const int64_t *y_shape, double ridge, int64_t count, void *x,
	const void *y, const tausolve_options *options, tausolve_result *results, tausolve_cancel *cancel);

/* Gaussian fields, with a positive definite matrix as their covariance. What tausolve_with_diagonal added is the noise.
 * Vectors have the matrix's type. A seed gives the same results on any number of threads. A matrix that proves not to
 * be positive definite gives TAUSOLVE_NOT_CONVERGED, with a message that says so. */

/* The log-determinant and its standard error, which is 0 if it is exact and at most most_error unless that is 0. */
tausolve_status tausolve_estimate_logdet(tausolve_matrix *a, double most_error, double *value, double *standard_error,
	uint64_t seed, int32_t threads, tausolve_cancel *cancel);

/* Draws count fields, noise included. They are 0 where the mask is. */
tausolve_status tausolve_sample(tausolve_matrix *a, int64_t n, int64_t count, void *draws, uint64_t seed,
	int32_t threads, tausolve_cancel *cancel);

/* The field without its noise, given the data y: its mean and standard deviation at all n points, and count >= 1 draws.
 * std_error, unless null, gets the relative standard error of each std. That is 0 for a small problem, and otherwise
 * comes from the draws: 7% for 100. */
tausolve_status tausolve_krige(tausolve_matrix *a, int64_t n, const void *y, void *mean, double *std, double *std_error,
	int64_t count, void *draws, uint64_t seed, int32_t threads, tausolve_cancel *cancel);

/* Diffusion runs, of the problems in docs/problem-file.md. They write no files. */

typedef struct tausolve_run tausolve_run;

typedef struct {
	int64_t step;       /* the last one finished */
	int64_t steps;      /* in all; a steady problem has one */
	int64_t iterations; /* so far */
	double time;
	double residual;    /* the worst so far */
	double max_error;   /* against the problem's exact solution after the last step, and otherwise NaN */
	int32_t axes;
	int32_t probes;
	int32_t warnings;
	int32_t finished;
	int64_t shape[32];
} tausolve_state;

/* Reads the problem in the file at path. If text is not null it stands for the file's content, and path only
 * names it and says where relative paths start. Each of the count settings is "NAME=VALUE", for a parameter. */
tausolve_status tausolve_run_open(const char *path, const char *text, int32_t count, const char *const *settings,
	const tausolve_options *options, tausolve_run **run);

/* Asks for an estimate of the error, which the last step then makes by a coarser run. Call it before that step.
 * A run that is inaccurate, or for which no estimate can be had, gets a warning. */
tausolve_status tausolve_run_estimate(tausolve_run *run);

/* Takes up to so many steps, which may be 0, and describes the run in state unless that is null.
 * A failure or a cancellation ends the run, and later calls repeat it. */
tausolve_status tausolve_run_advance(tausolve_run *run, int64_t steps, tausolve_state *state, tausolve_cancel *cancel);

typedef struct {
	double min, max, integral;   /* of u over the domain, or NaN until the run has finished */
	double error_estimate;       /* the relative error of u in the 2-norm, or NaN if there is none */
	double probe_error_estimate; /* the same for the worst of the probes' curves */
	int64_t time_steps;          /* that the integrator has taken, which with an accuracy are its own choice */
	int64_t rejected_steps;
} tausolve_summary;

tausolve_status tausolve_run_summary(tausolve_run *run, tausolve_summary *summary);

typedef enum {
	TAUSOLVE_SOLUTION = 0, /* u after the last step, in the grid's shape */
	TAUSOLVE_TIMES = 1,    /* 0 and the end of each step so far; only 0 for a steady problem */
	TAUSOLVE_AXIS = 2,     /* the coordinates along axis number index, once finished */
	TAUSOLVE_PROBE = 3     /* u at probe number index for each of the times, once finished */
} tausolve_array;

/* Copies an array to out, which has room for n values, and sets n to its length. A null out only sets n. */
tausolve_status tausolve_run_array(tausolve_run *run, tausolve_array which, int32_t index, double *out, int64_t *n);

typedef enum { TAUSOLVE_PROBE_NAME = 0, TAUSOLVE_WARNING = 1 } tausolve_text;

/* Likewise for a text, whose length counts its final zero byte. */
tausolve_status tausolve_run_text(tausolve_run *run, tausolve_text which, int32_t index, char *out, int64_t *n);

/* As tausolve_matrix_free. */
tausolve_status tausolve_run_free(tausolve_run *run);

#ifdef __cplusplus
}
#endif

#endif
