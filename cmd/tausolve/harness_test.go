package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tausolve/tausolve/internal/app/launcher"
	"github.com/tausolve/tausolve/internal/files/arrayfile"
	"github.com/tausolve/tausolve/internal/testkit"
)

// asCommand makes the test binary act as tausolve, for tests that need a real process.
const asCommand = "TAUSOLVE_TEST_AS_COMMAND"

var examples, testBinary string

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		if rank := os.Getenv("OMPI_COMM_WORLD_RANK"); rank != "" {
			_ = os.WriteFile("rank"+rank+".pid", []byte(strconv.Itoa(os.Getpid())), 0o666)
		}
		main()
	}
	examples, _ = filepath.Abs("../../examples")
	testBinary, _ = os.Executable()
	os.Exit(m.Run())
}

// An outcome is what a command line did.
type outcome struct {
	t              *testing.T
	line           string
	status         int
	stdout, stderr string
}

// command runs a command line in this process.
func command(t *testing.T, line string) outcome {
	var stdout, stderr strings.Builder
	a := &app{stdout: &stdout, stderr: &stderr, job: launcher.Alone()}
	status := a.execute(t.Context(), append([]string{}, strings.Fields(line)...))
	return outcome{t, line, status, stdout.String(), stderr.String()}
}

// succeeds allows the warnings of the error estimate and of the range, which the tiny grids of most tests deserve.
func (o outcome) succeeds() outcome {
	o.t.Helper()
	if o.status != 0 || o.stderr != "" && !estimateWarning.MatchString(o.stderr) {
		o.t.Fatalf("%s: status %d, stderr %q", o.line, o.status, o.stderr)
	}
	return o
}

var estimateWarning = regexp.MustCompile(`^(tausolve: warning: .* (is inaccurate[,:]|pass over a pulse) .*\n)+$`)

// fails checks the status, and that there is one message besides any warnings, and all the words.
func (o outcome) fails(status int, words ...string) outcome {
	o.t.Helper()
	missing := slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(o.stderr, word) })
	messages := strings.Count(o.stderr, "tausolve: ") - strings.Count(o.stderr, "tausolve: warning: ")
	if o.status != status || missing || messages != 1 {
		o.t.Errorf("%s: status %d and stderr %q, want %d and one message with %q", o.line, o.status, o.stderr, status, words)
	}
	return o
}

func (o outcome) prints(words ...string) {
	o.t.Helper()
	for _, word := range words {
		if !strings.Contains(o.stdout, word) {
			o.t.Errorf("%s: no %q in\n%s", o.line, word, o.stdout)
		}
	}
}

type record map[string]any

func (r record) number(key string) float64 {
	if value, ok := r[key].(float64); ok {
		return value
	}
	return math.NaN()
}

// records parses the output as JSON lines, each of which must have the fields of every solve.
func (o outcome) records(count int) (records []record) {
	o.t.Helper()
	for line := range strings.Lines(o.stdout) {
		var r record
		if err := json.Unmarshal([]byte(line), &r); err != nil {
			o.t.Fatalf("%s: %q: %v", o.line, line, err)
		}
		for _, key := range strings.Fields("converged iterations residual seconds setup_seconds method precond backend threads") {
			if _, found := r[key]; !found {
				o.t.Errorf("%s: no %s in %s", o.line, key, line)
			}
		}
		records = append(records, r)
	}
	if len(records) != count {
		o.t.Fatalf("%s: printed %q, want %d lines; stderr %q", o.line, o.stdout, count, o.stderr)
	}
	return records
}

func (o outcome) record() record {
	o.t.Helper()
	return o.records(1)[0]
}

// numbers parses the output as a printed solution.
func (o outcome) numbers() (values []float64) {
	o.t.Helper()
	for word := range strings.FieldsSeq(o.stdout) {
		v, err := strconv.ParseFloat(word, 64)
		if err != nil {
			o.t.Fatalf("%s: %v", o.line, err)
		}
		values = append(values, v)
	}
	return values
}

// inDirectory moves the test to a new directory with files, given as names and contents in turn.
func inDirectory(t *testing.T, files ...string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for pair := range slices.Chunk(files, 2) {
		writeFile(t, pair[0], pair[1])
	}
}

func writeFile(t *testing.T, path, content string) {
	t.Helper()
	testkit.Check(t, os.MkdirAll(filepath.Dir(path), 0o777))
	testkit.Check(t, os.WriteFile(path, []byte(content), 0o666))
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	testkit.Check(t, err)
	return string(content)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// writeArray fills an array from the position of each value in row-major order.
func writeArray(t *testing.T, path string, shape []int, value func(i int) float64) {
	t.Helper()
	points := 1
	for _, n := range shape {
		points *= n
	}
	data := make([]float64, points)
	for i := range data {
		data[i] = value(i)
	}
	testkit.Check(t, arrayfile.Write(path, arrayfile.Array{Shape: shape, Data: data}, arrayfile.Geometry{}))
}

// readArray returns the values of a file that must have the given shape, if one is given.
func readArray(t *testing.T, path string, shape ...int) []float64 {
	t.Helper()
	a, err := arrayfile.Read(path)
	testkit.Check(t, err)
	if shape != nil && !slices.Equal(a.Shape, shape) {
		t.Fatalf("%s has shape %v, want %v", path, a.Shape, shape)
	}
	return a.Data
}

// checkClose compares relative to the largest value wanted.
func checkClose(t *testing.T, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("got %d values, want %d", len(got), len(want))
	}
	bound := tolerance * max(slices.Max(want), -slices.Min(want))
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= bound) {
			t.Fatalf("value %d is %v, want %v within %g", i, got[i], want[i], bound)
		}
	}
}

// problem returns a problem file on the unit box, with the given top-level keys.
func problem(keys string, shape ...int) string {
	for i, n := range shape {
		keys += fmt.Sprintf("\n[[axis]]\nrange = [0, 1]\npoints = %d\nalpha = 1.%d\nd_plus = 2\nd_minus = 0.5", n, 5+i)
	}
	return keys + "\n"
}

// transient returns the keys of a problem whose source depends on time.
func transient(steps int) string {
	return fmt.Sprintf("end_time = 1\nsteps = %d\nsource = \"10*sin(5*x)*cos(y) + sin(10*t)*x*y\"", steps)
}

// object parses the output as one JSON object, with any fields.
func (o outcome) object() (r record) {
	o.t.Helper()
	testkit.Check(o.t, json.Unmarshal([]byte(o.stdout), &r))
	return r
}

func (r record) isNull(key string) bool {
	value, found := r[key]
	return found && value == nil
}
