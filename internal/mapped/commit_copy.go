package mapped

import (
	"fmt"

	"github.com/bitstore/bitstore/format"
	"github.com/bitstore/bitstore/internal/osfile"
)

// CommitCopy is Commit for a draft that has been given the body and sections of an existing sealed file. h is that
// file's header, and encoded is the bytes that h was decoded from. If the content matches the checksum in h,
// CommitCopy publishes a byte-identical copy of that file.
func (d *Draft) CommitCopy(h *format.Header, encoded []byte) error {
	defer d.Close()
	if !d.Matches(h) {
		return WrapPath(d.path, fmt.Errorf("%w: its content does not match its checksum", format.ErrCorrupt))
	}
	err := osfile.WriteAt(d.temp.file, encoded, 0)
	if err == nil {
		err = osfile.WriteAt(d.temp.file, Bytes([]uint64{h.ID}), int64(h.FileSize()-8))
	}
	if err == nil { // For some kinds, ReadHeader also checks data at the end of the file.
		_, err = format.ReadHeader(d.temp.file, int64(h.FileSize()))
	}
	if err == nil {
		err = d.publish()
	}
	return WrapPath(d.path, err)
}

// Matches reports whether the content written to the draft has the checksum in h.
func (d *Draft) Matches(h *format.Header) bool { return d.Digest().Sum+d.sections.Sum == h.Checksum }
