package main

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/internal/cli/keys"
	"github.com/bitstore/bitstore/internal/cli/store"
)

// These tests check that dedupe and add --new lose no line that they have recorded.

func needUnix(t *testing.T) {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("it has no signals to send, no /dev/full and no ulimit")
	}
	t.Parallel()
}

// folderWithInput returns a new folder in which the file "in" holds text.
func folderWithInput(t *testing.T, text string) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "in"), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return dir
}

func readText(dir, name string) string { return string(must(os.ReadFile(filepath.Join(dir, name)))) }

func wantSameText(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got %d lines in %d bytes, want %d in %d", strings.Count(got, "\n"), len(got), strings.Count(want, "\n"), len(want))
	}
}

// sendable returns sig, or SIGTERM if the tests were started with sig ignored, as
// under nohup or in the background of a script. Then bitsctl ignores it too.
func sendable(sig syscall.Signal) syscall.Signal {
	if signal.Ignored(sig) {
		return syscall.SIGTERM
	}
	return sig
}

func (p *process) send(t *testing.T, sig syscall.Signal) {
	t.Helper()
	if err := p.Process.Signal(sendable(sig)); err != nil {
		t.Fatal(err)
	}
}

// diesOf waits for p to die of sig, and returns the rest of stderr.
func (p *process) diesOf(t *testing.T, sig syscall.Signal) string {
	t.Helper()
	said := p.finish()
	if p.ProcessState.Sys().(syscall.WaitStatus).Signal() != sendable(sig) {
		t.Errorf("after %v: %v, and it said %q", sig, p.ProcessState, said)
	}
	return said
}

// longLines returns lines that soon fill a pipe.
func longLines(n int) string { return numbered(strings.Repeat("x", 100), n) }

func TestStoppedAndRunAgainPrintsEachLineOnce(t *testing.T) {
	needUnix(t)
	input := longLines(40_000)
	for _, args := range []string{"dedupe f.bits in", "add --new f.bits in"} {
		dir := folderWithInput(t, input)
		succeed(t, dir, "", "create", "f.bits", "--grow", "--capacity", "1k", "--fp-rate", "1e-9")
		var printed strings.Builder
		for _, sig := range stopSignals {
			p := start(t, dir, strings.Fields(args)...)
			must(p.lines.Peek(1))
			p.send(t, sig)
			time.Sleep(20 * time.Millisecond) // The signal should find the pipe full.
			must(io.Copy(&printed, p.lines))
			if said := p.diesOf(t, sig); said != "" {
				t.Errorf("%s said %q", args, said)
			}
		}
		rest := string(succeed(t, dir, "", strings.Fields(args)...))
		if rest == "" {
			t.Errorf("%s read on after the signals", args)
		}
		wantSameText(t, printed.String()+rest, input)
	}
}

func TestSignalEndsTheWaitForAnIdlePipe(t *testing.T) {
	needUnix(t)
	dir, input := t.TempDir(), ""
	for _, sig := range stopSignals {
		line := sig.String() + "\n"
		input += line
		p := start(t, dir, "dedupe", "f.bits")
		must(io.WriteString(p.in, input+"half a li"))
		got := must(p.lines.ReadString('\n'))
		p.send(t, sig)
		if got += string(must(io.ReadAll(p.lines))) + p.diesOf(t, sig); got != line {
			t.Errorf("printed %q, want %q", got, line)
		}
	}
}

func TestSecondSignalSavesWhatAStuckReaderDidNotTake(t *testing.T) {
	needUnix(t)
	const first = "short\n"
	input := first + strings.Repeat("x", 2<<20) + longLines(100) // No pipe holds the second line.
	dir := folderWithInput(t, input)
	p := start(t, dir, "dedupe", "f.bits", "in")
	must(p.lines.Peek(len(first) + 1))
	go func() {
		for p.Process.Signal(syscall.SIGTERM) == nil {
			time.Sleep(2 * repeatedSignalGap)
		}
	}()
	if said := p.diesOf(t, syscall.SIGTERM); !strings.Contains(said, "second signal") || !strings.Contains(said, "appended to f.bits.unprinted") {
		t.Fatalf("it said %q", said)
	}
	wantSameText(t, first+readText(dir, "f.bits.unprinted")+string(succeed(t, dir, "", "dedupe", "f.bits", "in")), input)
}

func TestClosedPipeSavesTheRest(t *testing.T) {
	t.Parallel()
	input := longLines(20_000)
	dir := folderWithInput(t, input)
	p := start(t, dir, "dedupe", "f.bits", "in")
	must(p.lines.Peek(1))
	_ = p.out.Close()
	said := p.finish()
	if p.ProcessState.ExitCode() != exitSignal+sigpipe || strings.Count(said, "\n") != 1 || !strings.Contains(said, "appended to f.bits.unprinted") {
		t.Fatalf("%v, %q", p.ProcessState, said)
	}
	// Only what went into the pipe is missing, and that is whole lines from the start.
	saved := readText(dir, "f.bits.unprinted")
	inPipe, ok := strings.CutSuffix(input, saved+string(succeed(t, dir, "", "dedupe", "f.bits", "in")))
	if !ok || saved == "" || inPipe != "" && !strings.HasSuffix(inPipe, "\n") {
		t.Errorf("%d bytes were saved, and they do not fit between the two outputs", len(saved))
	}
}

// failToPrint runs a shell script that must end in an error, and returns its stderr.
func failToPrint(t *testing.T, dir, script string) string {
	t.Helper()
	if _, err := os.Stat("/dev/full"); err != nil && strings.Contains(script, "/dev/full") {
		t.Skip("there is no /dev/full")
	}
	cmd := exec.CommandContext(t.Context(), "sh", "-c", script)
	cmd.Dir, cmd.Env = dir, command(t, dir).Env
	said, _ := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != exitError {
		t.Fatalf("%s: %v, %q", script, cmd.ProcessState, said)
	}
	return string(said)
}

func TestFullDiskSavesEachTry(t *testing.T) {
	needUnix(t)
	for _, c := range []struct{ flag, end string }{{"", "\n"}, {"-z", "\nmore\x00"}} {
		input := strings.ReplaceAll(numbered("key", 10_000), "\n", c.end)
		dir := folderWithInput(t, input)
		for try := range 2 {
			said := failToPrint(t, dir, "bitsctl dedupe f.bits in >/dev/full "+c.flag)
			if strings.Count(said, "\n") != 1+try || strings.Count(said, "warning: f.bits.unprinted has lines") != try ||
				!regexp.MustCompile(`no space.* lines recorded but not printed: appended to f.bits.unprinted`).MatchString(said) {
				t.Errorf("try %d said %q", try, said)
			}
		}
		wantSameText(t, readText(dir, "f.bits.unprinted")+string(succeed(t, dir, "", strings.Fields("dedupe f.bits in "+c.flag)...)), input)
	}
}

func TestHeaderThatCannotBePrintedRecordsNothing(t *testing.T) {
	needUnix(t)
	const input = "id,name\n1,a\n"
	dir := folderWithInput(t, input)
	if said := failToPrint(t, dir, "bitsctl dedupe f.bits in --field id >/dev/full"); strings.Contains(said, "unprinted") {
		t.Errorf("it said %q", said)
	}
	wantSameText(t, string(succeed(t, dir, "", "dedupe", "f.bits", "in", "--field", "id")), input)
}

func TestRowThatWasCutIsSavedWhole(t *testing.T) {
	needUnix(t)
	// The limit on the output's size falls within the last row, after its quoted line break.
	const header, first = "id,note\n", "1,short\n"
	last := "2,\"two\nlines" + strings.Repeat(".", 200) + "\"\n"
	dir := folderWithInput(t, header+first+last)
	succeed(t, dir, "", "create", "f.bits", "--capacity", "10")
	said := failToPrint(t, dir, "printf %400s '' >out; ulimit -f 1; bitsctl add --new f.bits in --field id >>out")
	if got := readText(dir, "f.bits.unprinted"); got != last || !strings.Contains(said, "in the middle of a line; 1 line recorded") {
		t.Errorf("it saved %q, and said %q", got, said)
	}
}

func TestUnprintedFileThatCannotBeWritten(t *testing.T) {
	needUnix(t)
	dir := folderWithInput(t, "a\nb\n")
	said := failToPrint(t, dir, "mkdir f.bits.unprinted; bitsctl dedupe f.bits in >/dev/full")
	if m := regexp.MustCompile(`f.bits.unprinted cannot be written.* saved in (.*\.unprinted)`).FindStringSubmatch(said); m == nil || readText("", m[1]) != "a\nb\n" {
		t.Errorf("with a folder for temporary files, it said %q", said)
	}
	said = failToPrint(t, dir, "mkdir g.bits.unprinted; TMPDIR=missing bitsctl dedupe g.bits in >/dev/full")
	if message, rest, _ := strings.Cut(said, "\n"); !strings.Contains(message, "printed below") || rest != "a\nb\n" {
		t.Errorf("without one, it said %q", said)
	}
}

func TestAppendStartsOnANewLine(t *testing.T) {
	dir := folderWithInput(t, "a\ncut sho")
	if err := appendLines(filepath.Join(dir, "in"), 0o600, []byte("b\n"), '\n'); err != nil {
		t.Fatal(err)
	}
	wantSameText(t, readText(dir, "in"), "a\ncut sho\nb\n")
}

var errNoRoom = errors.New("no room")

// A failingFile adds so many keys, and then fails in the middle of a batch.
type failingFile struct {
	store.Handle
	room int
}

func (f *failingFile) Add(b *keys.Batch) error {
	n := min(f.room, b.Len())
	f.room -= n
	if err := f.Handle.Add(&keys.Batch{Keys: b.Keys[:n], Yes: b.Yes[:n]}); err != nil || n == b.Len() {
		return err
	}
	return errNoRoom
}

// This test replaces os.Stdout, so it must not be parallel.
func TestFailedAddPrintsWhatItRecorded(t *testing.T) {
	const room = 100_001 // By then every job holds the answers of an earlier batch.
	dir := folderWithInput(t, numbered("key", 2*room))
	succeed(t, dir, "", "create", "f.bits", "--capacity", "1M", "--fp-rate", "1e-9")
	f, in, err := new(inputFlags).openWith([]string{filepath.Join(dir, "f.bits"), filepath.Join(dir, "in")}, true, keys.ToStore, bloomfile.Writable())
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	f.Handle = &failingFile{f.Handle, room}
	original, out := os.Stdout, must(os.Create(filepath.Join(dir, "out")))
	defer out.Close()
	os.Stdout = out
	err = addAll(f, in, true)
	os.Stdout = original
	if !errors.Is(err, errNoRoom) {
		t.Errorf("the error is %v", err)
	}
	wantSameText(t, readText(dir, "out"), numbered("key", room))
}

func TestFilterThatCannotGrowStopsBeforeItLosesItsRate(t *testing.T) {
	needUnix(t)
	input := numbered("key", 100_000)
	for _, args := range []string{"dedupe f.bits in", "add --new f.bits in"} {
		dir := folderWithInput(t, input)
		succeed(t, dir, "", "create", "f.bits", "--grow", "--capacity", "1k", "--fp-rate", "1e-9")
		// The output goes through a pipe, to which the limit does not apply.
		said := failToPrint(t, dir, "{ (ulimit -f 100; exec bitsctl "+args+"); echo $? >status; } | cat >out; exit $(cat status)")
		if !strings.Contains(said, "cannot grow") {
			t.Errorf("%s said %q", args, said)
		}
		f := must(bloomfile.Open(filepath.Join(dir, "f.bits")))
		if s := must(f.Stats()); s.EstimatedFPRate > s.FPRate {
			t.Errorf("%s left a rate of %g", args, s.EstimatedFPRate)
		}
		_ = f.Close()
		// With room, the filter grows again and the rest is printed.
		wantSameText(t, readText(dir, "out")+string(succeed(t, dir, "", strings.Fields(args)...)), input)
	}
}
