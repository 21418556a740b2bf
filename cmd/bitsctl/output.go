package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"runtime"
	"syscall"
)

// errOutputClosed ends a command quietly, as SIGPIPE does where there is one.
var errOutputClosed = errors.New("standard output is closed")

var errBinaryOutput = errors.New("standard output is a terminal, and the format is binary; give a path as OUT, or redirect it")

// stdout is standard output, with errors fit to report. On a terminal it escapes
// control characters, since any command may print what it has read.
type stdout struct{}

func (stdout) Write(p []byte) (int, error) {
	var w io.Writer = os.Stdout
	if stdoutIsTerminal() {
		w = &terminalOutput
	}
	n, err := w.Write(p)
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

const outputBuffer = 64 << 10

// newOutput returns buffered standard output. Its first error sticks, so it is
// enough to check that of Flush.
func newOutput() *bufio.Writer { return bufio.NewWriterSize(stdout{}, outputBuffer) }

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

// A sharedOutput is standard output that other processes may be writing to as
// well. A pipe keeps only short writes whole, so it is given whole lines in
// short pieces.
type sharedOutput struct {
	lineEnd byte
	piece   int
}

func newSharedOutput(lineEnd byte) sharedOutput {
	switch {
	case outputIsFile():
		return sharedOutput{lineEnd, math.MaxInt}
	case runtime.GOOS == "linux":
		return sharedOutput{lineEnd, 4096} // PIPE_BUF
	}
	return sharedOutput{lineEnd, 512} // the least PIPE_BUF that POSIX allows
}

// nextPiece returns the start of text, which ends in a line end, for one write.
func (o sharedOutput) nextPiece(text []byte) []byte {
	n := bytes.LastIndexByte(text[:min(len(text), o.piece)], o.lineEnd) + 1
	if n == 0 {
		n = bytes.IndexByte(text, o.lineEnd) + 1
	}
	return text[:n]
}

// write writes text, which is whole lines.
func (o sharedOutput) write(text []byte) error {
	for len(text) > 0 {
		n, err := stdout{}.Write(o.nextPiece(text))
		if err != nil {
			return err
		}
		text = text[n:]
	}
	return nil
}
