package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/bitstore/bitstore/bloomfile"
	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/lines"
	"github.com/bitstore/bitstore/internal/cli/number"
	"github.com/bitstore/bitstore/internal/cli/rules"
	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/cli/terminal"
)

// These are the exit statuses that once uses for itself; otherwise it exits with the status of its command. The last
// two follow the shell's convention.
const (
	exitClaimed   = 75 // EX_TEMPFAIL
	exitCannotRun = 126
	exitNotFound  = 127
)

func newOnceCommand() *cobra.Command {
	lease, ttl := number.DurationFlag(time.Minute), number.TTLFlag{}
	cmd := &cobra.Command{
		Use:   "once FILE KEY [flags] -- COMMAND [ARG...]",
		Short: "Run a command, unless it has already succeeded or is running",
		Long: `Claim KEY in the TTL filter FILE, and run COMMAND without a shell. FILE is
created if it is missing. KEY is recorded only if COMMAND succeeds, so a command
that fails or is killed runs again next time. While COMMAND runs, bitsctl keeps
extending the claim's lease, and forwards signals to COMMAND. It then exits with
the status of COMMAND.

If KEY is already present, nothing is run, and the exit status is 0. If another
process has claimed KEY, nothing is run, and the exit status is 75. For each of
its stages, FILE mistakes fewer than one new key in 100 million for a known one.

If KEY may start with a dash, put another -- before FILE.`,
		Example: `  xargs -P8 -I{} bitsctl once fetched.bits {} -- curl -fO {} < urls.txt
  bitsctl once alerts.bits disk-full --ttl 6h -- ./page-the-admin`,
		DisableFlagsInUseLine: true,
		RunE: func(cmd *cobra.Command, args []string) error {
			dash := cmd.ArgsLenAtDash()
			if dash < 2 && dash >= 0 && len(args) > 2 && args[2] == "--" {
				args, dash = slices.Delete(args, 2, 3), 2
			}
			if dash != 2 || len(args) < 3 {
				return fmt.Errorf("give FILE and KEY, then --, then the command; usage: bitsctl %s", cmd.Use)
			}
			return once(args[0], args[1], args[2:], lease.Value(), ttl.Value())
		},
	}
	cmd.Flags().Var(&lease, "lease", "if this process is killed, KEY stays claimed for up to `TIME` and one more second; the maximum is 12h")
	cmd.Flags().Var(&ttl, "ttl", "remember KEY for `TIME`, such as 90s, 7d or forever (default: the TTL that FILE was created with; for a new FILE, forever)")
	return cmd
}

func once(path, key string, command []string, lease, ttl time.Duration) error {
	switch {
	case key == "":
		return errors.New("KEY is empty, as an unset variable would make it; give a key")
	case lease > 12*time.Hour:
		return errors.New("--lease is at most 12h; a longer command is fine, since the lease is extended while it runs")
	}
	f, err := openForOnce(path, ttl)
	if err != nil {
		return err
	}
	// From here on, this process may hold the claim, so a signal must not end it before the claim is released.
	relay := &signalRelay{received: signals.takeOver(passedSignals...), passed: map[os.Signal]bool{}}
	text := key
	if h, err := readHeader(path); err == nil && h.Keys == format.Domain {
		text = string(rules.ToASCII([]byte(key)))
	}
	claim, err := f.ClaimString(text, lease)
	switch {
	case err == nil:
		err = finishClaim(f, claim, runWithClaim(command, claim, lease, relay))
	case errors.Is(err, bloomfile.ErrPresent):
		err = nil
	case errors.Is(err, bloomfile.ErrClaimed):
		err = statusError{exitClaimed, fmt.Errorf("%s: %s is claimed by another process; try again later", path, lines.Quote([]byte(key)))}
	}
	_ = f.Close() // Unless finishClaim has closed the file, nothing was written.
	// A shell stops an enclosing loop only if this process dies of the signal.
	if sig := relay.toDieOf(); sig != nil {
		report(err)
		dieOf(sig)
	}
	return err
}

// finishClaim records the key if failure is nil, and otherwise releases it. It then closes f.
func finishClaim(f *bloomfile.TTLFilter, claim *bloomfile.Claim, failure error) error {
	if failure == nil {
		if err := cmp.Or(claim.Done(), f.Close()); err != nil {
			return fmt.Errorf("the command succeeded, but may not have been recorded: %w", err)
		}
	} else if err := cmp.Or(claim.Release(), f.Close()); err != nil {
		terminal.Warn("the key stays claimed until its lease runs out: " + err.Error())
	}
	return failure
}

// A signalRelay holds the signals that once has received, and what they did to its command.
type signalRelay struct {
	received <-chan os.Signal
	passed   map[os.Signal]bool // the signals that arrived while the command ran
	fatal    syscall.Signal     // the signal that the command died of, or 0
}

// toDieOf returns the one of stopSignals that this process must die of, or nil. That is a signal which this process
// received, and which either ended the command or could not be passed to it.
func (r *signalRelay) toDieOf() os.Signal {
	if slices.Contains(stopSignals, r.fatal) {
		if r.passed[r.fatal] {
			return r.fatal
		}
		time.Sleep(repeatedSignalGap) // A terminal signals both processes at once, but the command may die first.
	}
	for len(r.received) > 0 {
		if sig, _ := (<-r.received).(syscall.Signal); slices.Contains(stopSignals, sig) {
			return sig
		}
	}
	return nil
}

// openForOnce opens the TTL filter at path, and creates it if it is missing. A ttl of 0 selects the TTL that is stored
// in the file.
func openForOnce(path string, ttl time.Duration) (*bloomfile.TTLFilter, error) {
	if err := checkOutput(path); err != nil {
		return nil, err
	}
	if !exists(path) {
		made, err := bloomfile.Create(path, bloomfile.Config{TTL: cmp.Or(ttl, bloomfile.Forever)})
		if err == nil {
			defer made.Close()
		} else if !exists(path) { // If the file exists now, another process has created it.
			return nil, err
		}
	}
	if _, err := readHeader(path); err != nil {
		return nil, err
	}
	f, err := bloomfile.OpenTTL(path, bloomfile.Writable(), store.KeepFor(ttl))
	switch {
	case errors.Is(err, format.ErrSealed):
		return nil, explainSealed(path)
	case errors.Is(err, format.ErrWrongKind):
		return nil, fmt.Errorf("%w; give once a file of its own", err)
	}
	return f, err
}

// runWithClaim runs a command. While the command runs, it keeps extending the claim and forwards the received signals.
func runWithClaim(command []string, claim *bloomfile.Claim, lease time.Duration, relay *signalRelay) error {
	child := exec.CommandContext(context.Background(), command[0], command[1:]...)
	child.Stdin, child.Stdout, child.Stderr = os.Stdin, os.Stdout, os.Stderr
	runtime.LockOSThread() // See endWithParent.
	endWithParent(child)
	if err := child.Start(); errors.Is(err, exec.ErrNotFound) || errors.Is(err, fs.ErrNotExist) {
		return statusError{exitNotFound, fmt.Errorf("%s: no such command; once runs it with no shell", command[0])}
	} else if err != nil {
		return statusError{exitCannotRun, fmt.Errorf("cannot run %s: %w", command[0], cause(err))}
	}
	ended := make(chan error, 1)
	go func() { ended <- child.Wait() }()
	renewal := time.NewTicker(max(lease/3, time.Millisecond))
	defer renewal.Stop()
	for {
		select {
		case sig := <-relay.received:
			relay.passed[sig] = true
			_ = child.Process.Signal(sig) // This fails if the child has just ended.
		case <-renewal.C:
			if err := claim.Extend(lease); err != nil {
				renewal.Stop()
				terminal.Warn(fmt.Sprintf("%v, so another process may run the command too; give a longer --lease", err))
			}
		case err := <-ended:
			exit, failed := errors.AsType[*exec.ExitError](err)
			if !failed {
				return err
			}
			status, _ := exit.Sys().(syscall.WaitStatus)
			if !status.Signaled() {
				return statusError{status: exit.ExitCode()}
			}
			relay.fatal = status.Signal()
			return statusError{status: exitSignal + int(status.Signal())}
		}
	}
}
