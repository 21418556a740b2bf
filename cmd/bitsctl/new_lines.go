package main

import (
	"errors"
	"fmt"
	"os/signal"
	"sync"
	"syscall"

	"github.com/bitstore/bitstore/internal/cli/store"
	"github.com/bitstore/bitstore/internal/cli/terminal"
)

// lossHelp is part of the help of the commands that print new lines.
const lossHelp = `
Each line is recorded in FILE before it is printed, and a later run does not
print a recorded line. So on Ctrl-C, SIGTERM or SIGHUP, the command prints all
the new lines that it has recorded before it ends. After a second signal, or if
the output fails or is closed, it appends them to FILE.unprinted instead.

Lines can still be lost. Killing the command with kill -9 loses up to 4,096
lines. If the process that reads the output dies, the lines that it had not
processed are lost, along with those still in the pipe (usually up to 64 KiB).
`

// A newLinePrinter adds batches to a file, and prints the lines that were new. Once a line is recorded, the file no
// longer reports it as new. So the printer tracks each new line until it has been written to the output, and saves it
// with saveUnprinted if that fails.
type newLinePrinter struct {
	file *store.File
	out  terminal.SharedOutput

	warnOfFields bool // --field N- was given, and there has been no warning yet

	// mu lets rescue run concurrently with addAndPrint. It is not held during a write, because a write may block.
	mu      sync.Mutex
	job     *job // the job whose lines are recorded but not all written, or nil
	written int  // the bytes of job.out that have been written
}

func startPrinting(f *store.File, input *inputFlags) *newLinePrinter {
	// A closed pipe must make the write fail instead of ending the process, so that the remaining lines can be saved.
	signal.Ignore(syscall.SIGPIPE)
	warnOfUnprinted(f.Path)
	return &newLinePrinter{file: f, out: terminal.NewSharedOutput(input.lineEnd()), warnOfFields: input.options().Rest}
}

// addAndPrint adds the keys of j, and prints the lines that were new. It returns the errors of the two steps
// separately. An add that fails may have recorded some of its lines, and those are printed too.
func (p *newLinePrinter) addAndPrint(j *job) (addErr, printErr error) {
	p.checkFields(j)
	p.mu.Lock()
	defer p.mu.Unlock()
	j.PresetToOld()
	addErr = p.file.FinishAdd(&j.ahead, &j.Batch)
	j.keep(true, p.out.LineEnd)
	p.job, p.written = j, 0
	for p.written < len(j.out) && printErr == nil {
		piece := p.out.NextPiece(j.out[p.written:])
		p.mu.Unlock()
		n, err := terminal.Stdout{}.Write(piece)
		p.mu.Lock()
		p.written, printErr = p.written+n, err
	}
	if printErr != nil {
		printErr = p.saveRest(printErr)
	}
	p.job = nil
	return addErr, printErr
}

// freeze implements rescuer. The lock is never released, so that no more lines are recorded before the process ends.
func (p *newLinePrinter) freeze() { p.mu.Lock() }

// rescue implements rescuer.
func (p *newLinePrinter) rescue() {
	if p.job != nil {
		report(p.saveRest(errors.New("stopped by a second signal")))
	}
}

// saveRest saves the lines of p.job that were not completely written. It returns why, extended to say where they were
// saved.
func (p *newLinePrinter) saveRest(why error) error {
	// A row of a table may contain line breaks inside quotes, so add up the lengths of the lines instead of searching
	// for line ends.
	start, count := 0, uint64(0)
	for line := range p.job.linesWith(true) {
		if end := start + len(line) + 1; count == 0 && end <= p.written {
			start = end
		} else {
			count++
		}
	}
	if start < p.written {
		why = fmt.Errorf("%w, in the middle of a line", why)
	}
	return saveUnprinted(p.file.Path, p.job.out[start:], count, p.out.LineEnd, why)
}

// checkFields warns at the first line from which --field N- makes several keys. Users who know cut(1) may expect it to
// make one key from the rest of the line.
func (p *newLinePrinter) checkFields(j *job) {
	for i := 0; p.warnOfFields && i < j.Len(); i++ {
		if j.text.SameLine(i) {
			p.warnOfFields = false
			terminal.Warn(j.text.Where(i) + ": --field N- makes each field a key of its own, so a line is dropped once all of its fields " +
				"have been seen, even in different lines; to compare whole lines, leave out --field")
		}
	}
}
