package lines

import "fmt"

// MaxBatch is the maximum number of keys in a Batch. A batch exceeds it only to keep the keys of its last line
// together.
const MaxBatch = 4096

// A Batch is a sequence of keys from one input. The zero value is ready for Fill. The caller may overwrite the elements
// of Keys. It must not overwrite the bytes that they point to if it still needs Lines.
type Batch struct {
	// Keys has at least one key, and no key is empty.
	Keys [][]byte

	// Lines has the whole line of each key, decoded and without its line end. It is nil with Options.KeysOnly.
	Lines [][]byte

	// Header is the header row of the batch's input, or nil. Unlike Keys and Lines, it stays valid after the batch is
	// reused.
	Header []byte

	shared     bool // a line may have several keys
	wholeLines bool // each key is a whole line, not a field
	name       string
	numbers    []int64
	own        *buffers // nil in a Batch from Next
}

// Large reports whether b holds a buffer of more than MaxLine bytes, which a long line needed. Passing b to Fill lets
// the Reader reuse that buffer.
func (b *Batch) Large() bool { return b.own != nil && len(b.own.buf) > smallBuffer }

// Where returns the location of key i, as "name:line".
func (b *Batch) Where(i int) string { return place(b.name, b.numbers[i]) }

// Input returns the name of the batch's input, as messages show it.
func (b *Batch) Input() string { return b.name }

// SameLine reports whether key i comes from the same line as key i-1. It returns false if i is past the last key.
func (b *Batch) SameLine(i int) bool {
	return b.shared && i > 0 && i < len(b.numbers) && b.numbers[i] == b.numbers[i-1]
}

// Shared reports whether any line of the batch may have several keys. If not, SameLine is always false.
func (b *Batch) Shared() bool { return b.shared }

func place(name string, line int64) string { return fmt.Sprintf("%s:%d", name, line) }

// A Place identifies a line of an input.
type Place struct {
	input string
	line  int64
}

func (p Place) String() string { return place(p.input, p.line) }
