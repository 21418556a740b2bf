package promises

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/bitstore/bitstore/fuzz/internal/kinds"
	"github.com/bitstore/bitstore/internal/mapped"
)

// A job is the work of a child, which is this test binary run again. The child
// reports numbers on its standard output, one a line.
type job struct {
	Role     string
	Kind     string
	Path     string
	Shape    kinds.Shape
	First, N int
	Named    bool // temporary files have names, as outside Linux
}

const jobVariable = "BITSTORE_TEST_JOB"

var roles = map[string]func(job, kinds.Kind) error{
	"add together": addTogether, "open together": openTogether, "open and add": openAndAdd, "hold": hold,
	"add": keepAdding, "remove": keepRemoving, "create": keepCreating, "build": keepBuilding,
	"seal": keepSealing, "combine": keepCombining, "draft": holdDraft,
}

func TestMain(m *testing.M) {
	text := os.Getenv(jobVariable)
	if text == "" {
		os.Exit(m.Run())
	}
	var j job
	err := json.Unmarshal([]byte(text), &j)
	if err == nil {
		mapped.NameTemps.Store(j.Named)
		err = roles[j.Role](j, kinds.Named(j.Kind))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func report(n int) { fmt.Println(n) }

// awaitRelease reports 0, and waits until the parent releases the child or is gone.
func awaitRelease() {
	report(0)
	_, _ = io.Copy(io.Discard, os.Stdin)
}

type child struct {
	t      *testing.T
	cmd    *exec.Cmd
	stdin  io.Closer
	stdout *bufio.Reader
	stderr bytes.Buffer
}

func self(t *testing.T, variable string, args ...string) *exec.Cmd {
	t.Helper()
	binary, err := os.Executable()
	check(t, err)
	cmd := exec.CommandContext(t.Context(), binary, args...)
	// By default a program built with -race sleeps for a second as it exits.
	cmd.Env = append(os.Environ(), variable, "GORACE=atexit_sleep_ms=0")
	return cmd
}

// inOtherLanguage, if it is set, may return another program to do a job.
var inOtherLanguage func(*testing.T, job) *exec.Cmd

func start(t *testing.T, j job) *child {
	t.Helper()
	text, err := json.Marshal(j)
	check(t, err)
	c := &child{t: t, cmd: self(t, jobVariable+"="+string(text))}
	if inOtherLanguage != nil {
		c.cmd = cmp.Or(inOtherLanguage(t, j), c.cmd)
	}
	c.cmd.Stderr = &c.stderr
	c.stdin, err = c.cmd.StdinPipe()
	check(t, err)
	stdout, err := c.cmd.StdoutPipe()
	check(t, err)
	c.stdout = bufio.NewReader(stdout)
	check(t, c.cmd.Start())
	t.Cleanup(func() { _ = c.cmd.Wait() })
	return c
}

// startTogether starts a child for each job, and releases them once all are ready.
func startTogether(t *testing.T, n int, jobOf func(i int) job) []*child {
	t.Helper()
	children := make([]*child, n)
	for i := range children {
		children[i] = start(t, jobOf(i))
	}
	for _, c := range children {
		c.ready()
	}
	for _, c := range children {
		c.release()
	}
	return children
}

// ready waits for the child's first report.
func (c *child) ready() {
	c.t.Helper()
	if _, err := c.stdout.ReadString('\n'); err != nil {
		c.t.Fatalf("a child ended early: %v\n%s", c.cmd.Wait(), &c.stderr)
	}
}

func (c *child) release() { _ = c.stdin.Close() }

// finish returns the reports of a child that must succeed.
func (c *child) finish() []int {
	c.t.Helper()
	reports := c.end()
	if !c.cmd.ProcessState.Success() {
		c.t.Fatalf("a child failed: %v", c.cmd.ProcessState)
	}
	return reports
}

// kill is kill -9. It returns the child's last report, or 0.
func (c *child) kill() int {
	c.t.Helper()
	_ = c.cmd.Process.Kill() // If the child failed first, end says why.
	reports := append([]int{0}, c.end()...)
	return reports[len(reports)-1]
}

func (c *child) end() (reports []int) {
	c.t.Helper()
	out, err := io.ReadAll(c.stdout)
	check(c.t, err)
	if err := c.cmd.Wait(); c.stderr.Len() > 0 {
		c.t.Fatalf("a child failed: %v\n%s", err, &c.stderr)
	}
	for field := range strings.FieldsSeq(string(out)) {
		n, err := strconv.Atoi(field)
		check(c.t, err)
		reports = append(reports, n)
	}
	return reports
}

// bothTemps runs test with this system's temporary files, then with named ones.
func bothTemps(t *testing.T, test func(t *testing.T)) {
	t.Run("default", test)
	t.Run("named", func(t *testing.T) {
		nameTemps(t)
		test(t)
	})
}

func nameTemps(t *testing.T) {
	mapped.NameTemps.Store(true)
	t.Cleanup(func() { mapped.NameTemps.Store(false) })
}
