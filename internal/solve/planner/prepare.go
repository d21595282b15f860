package planner

import "context"

// Prepare registers the part of the planning that a context must be able to cancel.
func (a *Attempt) Prepare(prepare func(ctx context.Context) (suited bool, err error)) {
	a.prepare = prepare
}
