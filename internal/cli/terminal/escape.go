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

// An escaper writes text so that it cannot act on a terminal. Tabs and line ends
// pass, and so do the joiners and marks that scripts and emoji need.
type escaper struct {
	mu      sync.Mutex
	w       io.Writer
	partial []byte // the start of a character, at the end of the last write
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

// AsOneRow keeps a key with line breaks from passing for several rows on a
// terminal. Any other output gets the key as it is, with a warning for the first
// such key. Any goroutine may call it.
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
