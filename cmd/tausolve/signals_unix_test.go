//go:build unix

package main

import (
	"context"
	"io"
	"os"
	"os/exec"
	ossignal "os/signal"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tausolve/tausolve/internal/testkit"
)

// A process is a command line that is running apart from the test.
type process struct {
	*exec.Cmd
	t              *testing.T
	stdout, stderr strings.Builder
}

// start runs a program under which the test binary acts as tausolve. A hang ends in a timeout.
func start(t *testing.T, environment []string, program string, args ...string) *process {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	p := &process{Cmd: exec.CommandContext(ctx, program, args...), t: t}
	p.Env = append(append(os.Environ(), asCommand+"=1"), environment...)
	p.Stdout, p.Stderr = &p.stdout, &p.stderr
	p.Cancel = func() error { return p.Process.Signal(syscall.SIGTERM) } // lets mpirun take its ranks with it
	p.WaitDelay = 10 * time.Second
	testkit.Check(t, p.Start())
	return p
}

func (p *process) wait() outcome {
	_ = p.Wait() // the status says it all
	return outcome{p.t, strings.Join(p.Args[1:], " "), p.ProcessState.ExitCode(), p.stdout.String(), p.stderr.String()}
}

// signalAtPipe signals a process once it opens a named pipe, which holds it at a known point.
func (p *process) signalAtPipe(path string, flag int, signal syscall.Signal) *os.File {
	pipe, err := os.OpenFile(path, flag, 0)
	testkit.Must(p.t, err)
	p.t.Cleanup(func() { pipe.Close() })
	testkit.Must(p.t, p.Process.Signal(signal))
	time.Sleep(200 * time.Millisecond) // for the signal to arrive
	return pipe
}

func TestInterruptedRunResumes(t *testing.T) {
	inDirectory(t, "p.toml", problem(transient(12), 127, 127)) // a snapshot is more than a pipe holds
	command(t, "run p.toml --out whole.npy").succeeds()
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGKILL} {
		if signal == syscall.SIGHUP && ossignal.Ignored(signal) {
			continue // the tests themselves run under nohup
		}
		testkit.Check(t, syscall.Mkfifo("u_04.npy", 0o666))
		p := start(t, nil, testBinary, strings.Fields("run p.toml --out u.npy --every 2")...)
		_, err := io.Copy(io.Discard, p.signalAtPipe("u_04.npy", os.O_RDONLY, signal))
		testkit.Check(t, err)
		if o := p.wait(); signal != syscall.SIGKILL {
			o.fails(128+int(signal), "interrupted after step", "--resume u.checkpoint")
		}
		if exists("u.npy") {
			t.Errorf("%v: an unfinished run wrote its output", signal)
		}
		command(t, "run p.toml --out resumed.npy --resume u.checkpoint").succeeds()
		checkClose(t, readArray(t, "resumed.npy"), readArray(t, "whole.npy"), 1e-7)
		testkit.Check(t, os.Remove("u_04.npy"))
		testkit.Check(t, os.Remove("u.checkpoint"))
	}
}

func TestAnInterruptedRunToAnAccuracyResumesWithinIt(t *testing.T) {
	inDirectory(t, "p.toml", problem("accuracy = 1e-4\n"+transient(12), 127, 95))
	command(t, "run p.toml --out whole.npy --no-estimate").succeeds()
	testkit.Check(t, syscall.Mkfifo("u_04.npy", 0o666))
	p := start(t, nil, testBinary, strings.Fields("run p.toml --out u.npy --every 4")...)
	_, err := io.Copy(io.Discard, p.signalAtPipe("u_04.npy", os.O_RDONLY, syscall.SIGINT))
	testkit.Check(t, err)
	p.wait().fails(130, "interrupted after step 4 of 12", "--resume u.checkpoint")
	command(t, "run p.toml --out resumed.npy --resume u.checkpoint").succeeds()
	checkClose(t, readArray(t, "resumed.npy"), readArray(t, "whole.npy"), 2e-4)
}

func TestHangUpIsIgnoredUnderNohup(t *testing.T) {
	inDirectory(t, "p.toml", problem(transient(4), 127, 127))
	testkit.Check(t, syscall.Mkfifo("u_2.npy", 0o666))
	p := start(t, nil, "nohup", testBinary, "run", "p.toml", "--out", "u.npy", "--every", "2")
	_, err := io.Copy(io.Discard, p.signalAtPipe("u_2.npy", os.O_RDONLY, syscall.SIGHUP))
	testkit.Check(t, err)
	p.wait().succeeds()
	readArray(t, "u.npy", 127, 127)
}

func TestSignalEndsASolveThatWaitsForInput(t *testing.T) {
	inDirectory(t, "col", "2 1")
	testkit.Check(t, syscall.Mkfifo("b", 0o666))
	p := start(t, nil, testBinary, strings.Fields("solve --col col --rhs b")...)
	p.signalAtPipe("b", os.O_WRONLY, syscall.SIGINT)
	p.wait().fails(130, "interrupted")
}

// Fiedler's matrix needs elimination with pivoting for its determinant, which takes minutes at this size.
func TestCtrlCEndsALongFactorisation(t *testing.T) {
	inDirectory(t)
	writeLine(t, "col.npy", 100_000, func(k float64) float64 { return k })
	testkit.Check(t, syscall.Mkfifo("diagonal", 0o666))
	p := start(t, nil, testBinary, strings.Fields("solve --col col.npy --diagonal diagonal --logdet")...)
	testkit.Check(t, os.WriteFile("diagonal", []byte("0"), 0o666)) // the last file that it reads
	time.Sleep(300 * time.Millisecond)
	testkit.Check(t, p.Process.Signal(syscall.SIGINT))
	if o := p.wait().fails(130, "interrupted"); o.stdout != "" {
		t.Errorf("it printed %q", o.stdout)
	}
}
