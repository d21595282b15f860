// Package testkit holds what tests share: error helpers, measures of what the process holds, and in
// package dense the matrices that the fast code is held against.
//
// Only tests import it. Package solvetest aside, it imports nothing else of this module, so that an oracle
// shares no code with what it checks.
package testkit
