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
	double tolerance;           /* on |b - Ax|/|b|; 0 means 1e-8, or none with to_rounding */
	const char *method;         /* "minres", "gmres", "cg" or "direct"; null chooses */
	const char *preconditioner; /* as the command's --precond; null chooses */
	int32_t max_iterations;     /* 0 means 1000 */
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

/* The determinant of one level is exp(log_abs + i*phase). For a real matrix the phase is 0 or pi. */
tausolve_status tausolve_logdet(tausolve_matrix *a, double *log_abs, double *phase, tausolve_cancel *cancel);

/* Frees a handle, at once or when the call that is using it ends. A null one is ignored. */
tausolve_status tausolve_matrix_free(tausolve_matrix *a);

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

/* Takes up to so many steps, which may be 0, and describes the run in state unless that is null.
 * A failure or a cancellation ends the run, and later calls repeat it. */
tausolve_status tausolve_run_advance(tausolve_run *run, int64_t steps, tausolve_state *state, tausolve_cancel *cancel);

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
