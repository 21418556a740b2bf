package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"syscall"
)

// errOutputClosed ends a command quietly, as SIGPIPE does where there is one.
var errOutputClosed = errors.New("standard output is closed")

// stdout is standard output, with errors fit to report.
type stdout struct{}

func (stdout) Write(p []byte) (int, error) {
	n, err := os.Stdout.Write(p)
	switch {
	case err == nil:
		return n, nil
	case isBrokenPipe(err):
		return n, errOutputClosed
	}
	return n, fmt.Errorf("cannot write to standard output: %w", cause(err))
}

func isBrokenPipe(err error) bool {
	const brokenPipe, noData, notConnected = 109, 232, 233 // Windows' error codes
	errno, _ := errors.AsType[syscall.Errno](err)
	return errno == syscall.EPIPE ||
		runtime.GOOS == "windows" && (errno == brokenPipe || errno == noData || errno == notConnected)
}

// newOutput returns buffered standard output. Its first error sticks, so it is
// enough to check that of Flush.
func newOutput() *bufio.Writer { return bufio.NewWriterSize(stdout{}, 64<<10) }

func printf(format string, args ...any) error {
	_, err := fmt.Fprintf(stdout{}, format, args...)
	return err
}

func printJSON[T any](value T) error {
	encoder := json.NewEncoder(stdout{})
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// outputIsFile reports whether a progress bar can run beside the output. What
// goes into a pipe may well end on the same terminal.
func outputIsFile() bool {
	info, err := os.Stdout.Stat()
	return err == nil && info.Mode().IsRegular()
}

// cause strips the operation and the path from an error of package os.
func cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	return err
}
