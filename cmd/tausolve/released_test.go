package main

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
)

// Each folder of testdata is named for the commit of a release. Beside each problem file lie what that release
// wrote for it at --tol 1e-11: the solution, the probes, and a checkpoint from five eighths of the way.
// They are never to be written again. If this fails, users' problem files or checkpoints have changed meaning.
func TestProblemsAndCheckpointsOfEarlierReleases(t *testing.T) {
	problems, _ := filepath.Glob("testdata/*/*.toml")
	if len(problems) < 12 {
		t.Fatalf("found only %v", problems)
	}
	for _, path := range problems {
		stem := strings.TrimSuffix(path, ".toml")
		t.Run(filepath.Base(filepath.Dir(stem))+"/"+filepath.Base(stem), func(t *testing.T) {
			hasProbes, starts := exists(stem+".csv"), []string{""}
			want, wantProbes := readArray(t, stem+".npy"), []float64(nil)
			files := []string{"p.toml", readFile(t, path)}
			flags := "--tol 1e-11 --out u.npy"
			if hasProbes {
				_, wantProbes = readProbes(t, stem+".csv")
				flags += " --probes u.csv"
			}
			if strings.Contains(files[1], "end_time") {
				files, starts = append(files, "old", readFile(t, stem+".checkpoint")), append(starts, "--resume old")
			}
			inDirectory(t, files...)
			for _, start := range starts {
				// The grids are coarse, so there may be warnings.
				if o := command(t, fmt.Sprint("run p.toml ", flags, " ", start)); o.status != 0 {
					t.Fatalf("%s: status %d, stderr %q", o.line, o.status, o.stderr)
				}
				checkClose(t, readArray(t, "u.npy"), want, 1e-7)
				if hasProbes {
					_, got := readProbes(t, "u.csv")
					checkClose(t, got, wantProbes, 1e-8)
				}
			}
		})
	}
}
