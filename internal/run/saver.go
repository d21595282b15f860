package run

import (
	"os"
	"path/filepath"
	"strings"
	"time"
	"unicode"

	"github.com/tausolve/tausolve/internal/atomicfile"
	"github.com/tausolve/tausolve/internal/checkpoint"
	"github.com/tausolve/tausolve/internal/slab"
)

const checkpointExtension = ".checkpoint"

// workPerSave is the least ratio of computing to saving, which keeps a slow disk from taking over a run.
const workPerSave = 20

// A saver decides where and when checkpoints are written.
type saver struct {
	path     string // empty if there is nowhere to write
	layout   slab.Layout
	id       checkpoint.Identity
	interval time.Duration
	due      time.Time
	wanted   bool // the user asked for checkpoints, or named this one
	saved    bool
}

// newSaver is collective.
func newSaver(c Config, layout slab.Layout, steady bool) *saver {
	s := &saver{path: c.Checkpoint, layout: layout, interval: c.CheckpointInterval, wanted: c.Checkpoint != "" || c.Every > 0}
	if s.path == "" && !steady {
		if layout.Leads() {
			s.path = defaultCheckpoint(c)
		}
		s.path = layout.Broadcast(s.path)
	}
	return s
}

// defaultCheckpoint returns a path beside the output, or else beside the problem file, or else in
// the working directory. A run that was asked to write nothing must not fail for lack of one.
func defaultCheckpoint(c Config) string {
	if c.Out != "" {
		return stem(c.Out) + checkpointExtension
	}
	beside := stem(c.Problem) + checkpointExtension
	if info, err := os.Lstat(c.Problem); err == nil && info.Mode().IsRegular() && atomicfile.Check(beside) == nil {
		return beside
	}
	if here := filepath.Base(beside); atomicfile.Check(here) == nil {
		return here
	}
	return ""
}

// schedule sets the time of the next periodic checkpoint, given how long the last one took.
func (s *saver) schedule(cost time.Duration) {
	s.due = time.Now().Add(max(s.interval, workPerSave*cost))
}

// isDue is collective, since the clocks of the processes differ.
func (s *saver) isDue() bool {
	return s.path != "" && s.interval > 0 && s.layout.Max(time.Since(s.due).Seconds()) >= 0
}

func (s *saver) save(step int, u []float64) error {
	start := time.Now()
	err := checkpoint.Write(s.path, s.layout, s.id, step, u)
	s.saved = s.saved || err == nil
	s.schedule(time.Since(start))
	return err
}

// tidy removes a checkpoint that a finished run wrote only as a precaution.
func (s *saver) tidy() {
	if s.saved && !s.wanted && s.layout.Leads() {
		_ = os.Remove(s.path) // the results are safe, and a leftover does no harm
	}
}

// quoteForShell returns path as it should be typed.
func quoteForShell(path string) string {
	special := func(c rune) bool {
		return !unicode.IsLetter(c) && !unicode.IsDigit(c) && !strings.ContainsRune(`._-+=,:/\`, c)
	}
	if !strings.ContainsFunc(path, special) {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}
