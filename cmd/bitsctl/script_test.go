package main

import (
	"errors"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"bitsctl": func() { disturbDisk(); main() }})
}

// TestScripts runs testdata/script, where these commands are added to testscript's:
//
//	status N ARG...          run bitsctl, and expect exit status N
//	fails PATTERN ARG...     run bitsctl, and expect exit status 2 and one line that matches
//	seq FILE FROM TO [TEXT]  write the numbers FROM to TO, one a line, each after TEXT
//	flip FILE OFFSET         flip one bit of a file; a negative OFFSET is from its end
//	cut FILE SIZE            truncate a file
//	pause TIME               let so much time pass
//	only NAME...             the folder holds these files and no others
//	distinct FILE MIN MAX    the file has so many lines, and none of them twice
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata/script",
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status":   scriptCommand(2, scriptStatus),
			"fails":    scriptCommand(2, scriptFails),
			"seq":      scriptCommand(3, scriptSeq),
			"flip":     scriptCommand(2, scriptFlip),
			"cut":      scriptCommand(2, scriptCut),
			"distinct": scriptCommand(3, scriptDistinct),
			"pause":    scriptCommand(1, scriptPause),
			"only":     scriptCommand(0, scriptOnly),
			"save":     scriptCommand(2, scriptSave),
			"pack":     scriptCommand(3, scriptPack),
			"builds":   scriptCommand(1, scriptBuilds),
		},
	})
}

func scriptCommand(leastArgs int, run func(*testscript.TestScript, []string)) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, negated bool, args []string) {
		if negated || len(args) < leastArgs {
			ts.Fatalf("this command takes no ! and at least %d arguments", leastArgs)
		}
		run(ts, args)
	}
}

func numberIn(ts *testscript.TestScript, text string) int {
	n, err := strconv.Atoi(text)
	ts.Check(err)
	return n
}

func scriptStatus(ts *testscript.TestScript, args []string) {
	got, err := 0, ts.Exec("bitsctl", args[1:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got, err = exit.ExitCode(), nil
	}
	ts.Check(err)
	if got != numberIn(ts, args[0]) {
		ts.Fatalf("exit status %d, want %s", got, args[0])
	}
}

func scriptFails(ts *testscript.TestScript, args []string) {
	scriptStatus(ts, append([]string{"2"}, args[1:]...))
	message := ts.ReadFile("stderr")
	if !strings.HasPrefix(message, "bitsctl: ") || strings.Count(message, "\n") != 1 || !regexp.MustCompile("(?m)"+args[0]).MatchString(message) {
		ts.Fatalf("want one line on stderr that matches %#q", args[0])
	}
}

func scriptSeq(ts *testscript.TestScript, args []string) {
	var text []byte
	for n, last := numberIn(ts, args[1]), numberIn(ts, args[2]); n <= last; n++ {
		text = append(text, strings.Join(args[3:], " ")...)
		text = append(strconv.AppendInt(text, int64(n), 10), '\n')
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), text, 0o666))
}

func scriptFlip(ts *testscript.TestScript, args []string) {
	data := []byte(ts.ReadFile(args[0]))
	data[(numberIn(ts, args[1])+len(data))%len(data)] ^= 1
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), data, 0o666))
}

func scriptCut(ts *testscript.TestScript, args []string) {
	ts.Check(os.Truncate(ts.MkAbs(args[0]), int64(numberIn(ts, args[1]))))
}

func scriptPause(ts *testscript.TestScript, args []string) {
	d, err := time.ParseDuration(args[0])
	ts.Check(err)
	time.Sleep(d)
}

func scriptOnly(ts *testscript.TestScript, want []string) {
	entries, err := os.ReadDir(ts.MkAbs("."))
	ts.Check(err)
	var got []string
	for _, e := range entries {
		if e.Name() != ".tmp" { // testscript's own
			got = append(got, e.Name())
		}
	}
	if !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		ts.Fatalf("the folder holds %q", got)
	}
}

func scriptDistinct(ts *testscript.TestScript, args []string) {
	seen := map[string]bool{}
	for line := range strings.Lines(ts.ReadFile(args[0])) {
		if seen[line] {
			ts.Fatalf("%q is there twice", line)
		}
		seen[line] = true
	}
	if len(seen) < numberIn(ts, args[1]) || len(seen) > numberIn(ts, args[2]) {
		ts.Fatalf("%d lines", len(seen))
	}
}
