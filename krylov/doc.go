// Package krylov holds what the solvers share: the [Operator] they work on, their [Settings], their
// [Result] and their errors.
//
// Every solver keeps the same contract.
//
//   - A nil error means that the true residual b - Ax was computed from the x returned and met the
//     tolerance. No estimate is ever trusted for that.
//   - After any other outcome but a refusal of the arguments, x is the best iterate found, never
//     worse than the guess, and the Result describes it. A refusal leaves x untouched.
//   - The iterates do not depend on the scale of A or b, wherever A, b and x are normal numbers.
//   - b = 0 gives x = 0. A guess whose residual is over 1e8 times ‖b‖ is replaced by zero, since it
//     could only cost accuracy.
//   - A solve that succeeds by the method planned makes no Go allocations, and the same input and
//     thread count give the same bits on one kind of processor.
//   - One goroutine at a time may use a solver, and a call that overlaps another gets an error.
//   - Close returns nil, and may be called again, on a nil solver, or during a solve, which it lets
//     finish. Later solves fail with [ErrClosed]. Outside MPI, the garbage collector frees a solver
//     that is never closed.
package krylov
