package terminal

import (
	"fmt"
	"strings"
	"text/tabwriter"
)

// A Table is a list of named values, aligned for a person to read.
type Table struct{ text strings.Builder }

// Row adds a named value.
func (t *Table) Row(name, format string, args ...any) {
	fmt.Fprintf(&t.text, "%s\t%s\n", name, fmt.Sprintf(format, args...))
}

// Print writes the table to standard output.
func (t *Table) Print() error {
	w := tabwriter.NewWriter(Stdout{}, 0, 0, 2, ' ', 0)
	if _, err := w.Write([]byte(t.text.String())); err != nil {
		return err
	}
	return w.Flush()
}
