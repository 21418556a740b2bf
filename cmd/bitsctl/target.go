package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/bitstore/bitstore/internal/cli/terminal"
)

// An OUT such as /dev/stdout refers to a stream that the shell has opened, perhaps to append to a log. Publishing a
// file at that path would replace the log, so the functions here detect such names.

// isStream reports whether path names the file that stream writes to.
func isStream(path string, stream *os.File) bool {
	named, _ := os.Stat(path)
	open, _ := stream.Stat()
	return os.SameFile(named, open)
}

func isStdout(path string) bool { return path == "-" || isStream(path, os.Stdout) }

// isDescriptor reports whether path names a stream of this process other than standard output.
func isDescriptor(path string) bool {
	return isStream(path, os.Stderr) || strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/self/fd/")
}

// checkOutput returns an error if path cannot be the name of a new bitstore file.
func checkOutput(path string) error {
	switch {
	case path == "":
		return errEmptyName
	case isStdout(path):
		return errors.New("a bitstore file cannot go to standard output; give a path")
	case isStream(path, os.Stderr):
		return errors.New("a bitstore file cannot go to standard error; give a path")
	}
	return nil
}

// writeOutput sends binary data to out. If out names an open stream, it calls write with that stream. Otherwise it
// calls publish, which must create the file.
func writeOutput(out string, write func(io.Writer) error, publish func() error) error {
	if _, err := readHeader(out); err == nil && out != "-" {
		return publish() // publish refuses to replace a bitstore file, and explains why.
	}
	switch {
	case out == "":
		return errEmptyName
	case isStdout(out) && terminal.Is(os.Stdout):
		return errBinaryOutput
	case isStdout(out):
		return write(terminal.Stdout{})
	case !isDescriptor(out):
		return publish()
	}
	stream, err := os.OpenFile(out, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return fmt.Errorf("%s: %w", out, cause(err))
	}
	return errors.Join(write(stream), stream.Close())
}

var errBinaryOutput = errors.New("standard output is a terminal, and the format is binary; give a path as OUT, or redirect it")
