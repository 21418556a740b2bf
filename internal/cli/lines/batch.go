package lines

import "fmt"

// MaxBatch is the most keys that a Batch holds, unless the keys of its last line
// take it past that.
const MaxBatch = 4096

// A Batch is a run of keys from one input. The zero value is ready for Fill.
// The caller may overwrite the elements of Keys, but not the
// bytes they point to if it still needs Lines.
type Batch struct {
	// Keys has at least one key, and no key is empty.
	Keys [][]byte

	// Lines has the whole line of each key: decoded, without its end. It is nil
	// with Options.KeysOnly.
	Lines [][]byte

	// Header is the header of the batch's input, or nil. It stays valid.
	Header []byte

	shared     bool // a line may have several keys
	wholeLines bool // each is its key
	name       string
	numbers    []int64
	own        *buffers // nil in a Batch from Next
}

// Large reports whether b holds a buffer of MaxLine bytes, for the sake of a long
// line. Passing b to Fill lets the Reader use that buffer again.
func (b *Batch) Large() bool { return b.own != nil && len(b.own.buf) > smallBuffer }

// Where returns the place of key i, as "name:line".
func (b *Batch) Where(i int) string { return place(b.name, b.numbers[i]) }

// Input returns the name of the batch's input, as messages show it.
func (b *Batch) Input() string { return b.name }

// SameLine reports whether key i, which may be past the last, is from the line
// of the key before it.
func (b *Batch) SameLine(i int) bool {
	return b.shared && i > 0 && i < len(b.numbers) && b.numbers[i] == b.numbers[i-1]
}

// Shared reports whether SameLine can be true.
func (b *Batch) Shared() bool { return b.shared }

func place(name string, line int64) string { return fmt.Sprintf("%s:%d", name, line) }

// A Place is a line of an input.
type Place struct {
	input string
	line  int64
}

func (p Place) String() string { return place(p.input, p.line) }
