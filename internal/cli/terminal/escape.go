package terminal

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"sync"
	"unicode"
	"unicode/utf8"

	"github.com/bitstore/bitstore/internal/cli/lines"
)

// StdoutIsTerminal reports whether a person is likely to be reading the output.
var StdoutIsTerminal = sync.OnceValue(func() bool { return Is(os.Stdout) })

var terminalOutput = escaper{w: os.Stdout}

// An escaper escapes text so that it cannot control a terminal. It leaves tabs and newlines unchanged, and also the
// joiners and marks that some scripts and emoji need.
type escaper struct {
	mu      sync.Mutex
	w       io.Writer
	partial []byte // an incomplete UTF-8 character from the end of the last write
}

func (e *escaper) Write(p []byte) (int, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	text, out := append(e.partial, p...), make([]byte, 0, len(p)) //nolint:gocritic // partial is set below
	for len(text) > 0 && utf8.FullRune(text) {
		r, size := utf8.DecodeRune(text)
		if r == utf8.RuneError && size == 1 || actsOnTerminal(r) {
			out = append(out, lines.Escape(string(text[:size]))...)
		} else {
			out = append(out, text[:size]...)
		}
		text = text[size:]
	}
	e.partial = bytes.Clone(text)
	if _, err := e.w.Write(out); err != nil {
		return 0, err
	}
	return len(p), nil
}

func actsOnTerminal(r rune) bool {
	reorders := r >= '\u202a' && r <= '\u202e' || r >= '\u2066' && r <= '\u2069'
	return unicode.IsControl(r) && r != '\n' && r != '\t' || reorders
}

// AsOneRow escapes the line breaks in a key if the output is a terminal, so that the key does not look
// like several rows. For any other output it returns the key unchanged, and warns about the first such
// key. Any goroutine may call it.
func AsOneRow(key []byte, lineEnd byte) []byte {
	switch {
	case StdoutIsTerminal():
		return bytes.ReplaceAll(key, []byte("\n"), []byte(`\n`))
	case lineEnd == 0 && bytes.IndexByte(key, 0) >= 0:
		warnOfSplitRow(key, "a NUL")
	case lineEnd != 0 && (bytes.IndexByte(key, '\n') >= 0 || bytes.IndexByte(key, '\r') >= 0):
		warnOfSplitRow(key, "a line break")
	}
	return key
}

var splitRowWarning sync.Once

func warnOfSplitRow(key []byte, what string) {
	splitRowWarning.Do(func() {
		Warn(fmt.Sprintf("the key %s has %s and is printed as it is, so a program that reads the output will take it for several rows",
			lines.Quote(key), what))
	})
}
