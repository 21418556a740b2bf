package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/cli/terminal"
	"github.com/bitstore/bitstore/internal/unpack"
)

// The exit statuses follow grep's convention.
const (
	exitYes   = 0
	exitNo    = 1
	exitError = 2

	exitSignal = 128 // plus the signal's number, as shells report it
)

// errNo ends a command with exitNo and no message, because the command's output already gives the answer.
var errNo = errors.New("the answer is no")

// A damageError is damage that verify has found. It is printed like an error, but the exit status is exitNo.
type damageError struct{ error }

func (e damageError) Unwrap() error { return e.error }

// A statusError ends bitsctl with the given status. If cause is nil, nothing is printed.
type statusError struct {
	status int
	cause  error
}

func (e statusError) Error() string { return fmt.Sprintf("exit status %d: %v", e.status, e.cause) }

// report prints the error that a command returned, if any, and returns the exit status for it.
func report(err error) int {
	if e, ok := errors.AsType[statusError](err); ok {
		report(e.cause)
		return e.status
	}
	unprinted, hasLines := errors.AsType[unprintedError](err)
	if hasLines {
		terminal.Say(err.Error())
		terminal.Stderr.Print(unprinted.homeless)
	}
	switch {
	case err == nil:
		return exitYes
	case errors.Is(err, errNo):
		return exitNo
	case errors.Is(err, terminal.ErrOutputClosed):
		return exitSignal + sigpipe
	case hasLines:
		return exitError
	}
	terminal.Say(withAdvice(err).Error())
	if _, ok := errors.AsType[damageError](err); ok {
		return exitNo
	}
	return exitError
}

// withAdvice appends advice to an error that has a common cause. By convention, advice follows a semicolon, so an error
// that already contains one gets no more.
func withAdvice(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok && e.Error() == err.Error() {
		err = fmt.Errorf("%s: %w", e.Path, e.Err) // Start with the path, as every other message does.
	}
	for _, a := range []struct {
		cause  error
		advice string
	}{
		{fs.ErrNotExist, "check the path"},
		{fs.ErrPermission, "check the owner and mode of the file and its folder"},
		{syscall.ENOSPC, "free some space, or use another disk"},
		{syscall.EFBIG, "ask for a smaller file, or use another file system"},
		{format.ErrCorrupt, "fetch or build it again"},
		{format.ErrBusy, "try again"},
	} {
		if errors.Is(err, a.cause) && !strings.Contains(err.Error(), "; ") {
			return fmt.Errorf("%w; %s", err, a.advice)
		}
	}
	return err
}

// stoppedAfter appends a command's progress, such as "2 lines added", to the error that ended it. A decompressor
// detects most damage only at a checksum, long after it has begun to produce wrong lines, so for such an error the
// message also says that the earlier lines are suspect.
func stoppedAfter(err error, done string) error {
	suspect := ""
	switch {
	case errors.Is(err, unpack.ErrDamaged):
		suspect = "; the earlier lines of this input are suspect, since damage shows only some way after it starts"
	case errors.Is(err, io.ErrUnexpectedEOF):
		suspect = "; if this input is not short but damaged, its earlier lines are suspect"
	}
	return fmt.Errorf("%w (%s before that)%s", withAdvice(err), done, suspect)
}

func usageError(cmd *cobra.Command, message string, args ...any) error {
	return fmt.Errorf("%s; see '%s --help'", fmt.Sprintf(message, args...), cmd.CommandPath())
}

func flagError(cmd *cobra.Command, err error) error {
	if bad, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return fmt.Errorf("--%s %q: %w", bad.GetFlag().Name, bad.GetValue(), bad.Unwrap())
	}
	return usageError(cmd, "%v", err)
}

// answer returns the result of a command that answers a question: nil for yes, and errNo for no.
func answer(yes bool) error {
	if yes {
		return nil
	}
	return errNo
}

// cause strips the operation and the path from an error of package os.
func cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	return err
}
