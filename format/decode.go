package format

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/bitstore/bitstore/internal/kind"
	"github.com/bitstore/bitstore/internal/sniff"
)

// ReadHeader reads and validates the header of the file in r, which is size bytes long. It checks
// the header against that size and against the file's last word, but does not read the body. Other
// processes may write to the file or seal it during the call.
//
// An unusable file returns [ErrNotBitstore], [ErrVersion] or [ErrCorrupt].
func ReadHeader(r io.ReaderAt, size int64) (Header, error) {
	h, err := readSteady(r, size)
	if err != nil {
		return Header{}, err
	}
	if err := h.checkEnd(r, size); err != nil {
		return Header{}, err
	}
	return h, nil
}

// checkEnd checks the length of a file, and its last word.
func (h *Header) checkEnd(r io.ReaderAt, size int64) error {
	want, grows := int64(h.FileSize()), kind.Can(h.Kind, kind.Grow)
	// Only a file that grows needs the second-to-last word. In a sparse file that word may lie in a
	// hole, and on tmpfs reading a hole allocates it.
	var words [16]byte
	end := words[8:]
	if grows {
		end = words[:]
	}
	n, err := 0, error(nil)
	if size >= want || grows { // The file may have grown since its size was measured.
		n, err = r.ReadAt(end, want-int64(len(end)))
	}
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case n < len(end) && size < want:
		return fmt.Errorf("%w: cut short at %d of %d bytes", ErrCorrupt, size, want)
	case size > want && !grows:
		return errLonger(size, h)
	case le.Uint64(words[8:]) != h.ID:
		return fmt.Errorf("%w: its last word is not its id (an unfinished copy?)", ErrCorrupt)
	case grows:
		return h.checkGrown(le.Uint64(end), size)
	}
	return nil
}

func errLonger(size int64, h *Header) error {
	return fmt.Errorf("%w: more data follows its end (%d bytes in all, not %d)", ErrCorrupt, size, h.FileSize())
}

// readSteady decodes the header. A read that races with a seal may be torn, so it retries, and
// reports corruption only if the header stays invalid.
func readSteady(r io.ReaderAt, size int64) (h Header, err error) {
	b := make([]byte, HeaderSize)
	for range 8 {
		var n int
		if n, err = r.ReadAt(b, 0); err != nil && !errors.Is(err, io.EOF) {
			break
		}
		if !bytes.HasPrefix(b[:n], []byte(magic)) {
			return h, notOurs(b[:n], size)
		}
		if h, err = decode(b[:n]); !errors.Is(err, ErrCorrupt) {
			break
		}
	}
	return h, err
}

// decode decodes b, which starts with the magic number.
func decode(b []byte) (Header, error) {
	if len(b) < HeaderSize {
		return Header{}, fmt.Errorf("%w: cut short at %d bytes, within the header", ErrCorrupt, len(b))
	}
	// Check the version before the checksum, because a newer format may compute the checksum
	// differently.
	version := le.Uint32(b[atVersion:])
	if version > Version {
		if onlyVersionIsOff(b) {
			return Header{}, fmt.Errorf("%w: it claims to be %w (format %d), but its checksum is that of format %d", ErrCorrupt, ErrVersion, version, Version)
		}
		return Header{}, fmt.Errorf("%w: format version %d, and this release reads up to %d; upgrade", ErrVersion, version, Version)
	}
	state := string(b[atState : atState+8])
	if le.Uint64(b[atHeaderSum:]) != headerSum(b) {
		return Header{}, fmt.Errorf("%w: the header does not match its checksum", ErrCorrupt)
	}
	if version == 0 || state != stateLive && state != stateSealed {
		return Header{}, fmt.Errorf("%w: the header has no valid version or state", ErrCorrupt)
	}
	flags, known := le.Uint32(b[atReadFlags:]), uint32(0)
	if state == stateSealed {
		known = Kind(b[atKind]).spec().sealedFlags
	}
	if flags&^known != 0 {
		return Header{}, fmt.Errorf("%w: it needs features %#x; upgrade", ErrVersion, flags)
	} else if flags != known {
		return Header{}, fmt.Errorf("%w: it is sealed, and lacks the read flag that goes with that", ErrCorrupt)
	}

	h := decodeFields(b)
	h.Sealed = state == stateSealed
	if err := h.validateNames(); err != nil {
		return Header{}, fmt.Errorf("%w: %w; upgrade", ErrVersion, err)
	}
	var err error
	if h.Labels, err = decodeLabels(b[atLabels:CountOffset]); err == nil {
		err = cmp.Or(h.validate(), h.Kind.CheckState(h.Sealed))
	}
	if err != nil {
		return Header{}, fmt.Errorf("%w: %w", ErrCorrupt, err)
	}
	return h, nil
}

// onlyVersionIsOff reports whether the header would match its checksum if it had this release's
// format version.
func onlyVersionIsOff(b []byte) bool {
	b = bytes.Clone(b)
	le.PutUint32(b[atVersion:], Version)
	return le.Uint64(b[atHeaderSum:]) == headerSum(b)
}

func decodeFields(b []byte) Header {
	h := Header{
		Kind:         Kind(b[atKind]),
		Layout:       Layout(b[atLayout]),
		Keys:         KeyForm(b[atKeys]),
		Width:        b[atWidth],
		K:            le.Uint32(b[atK:]),
		M:            le.Uint64(b[atM:]),
		Seed:         le.Uint64(b[atSeed:]),
		Min:          int64(le.Uint64(b[atMin:])),
		Capacity:     le.Uint64(b[atCapacity:]),
		FPRate:       math.Float64frombits(le.Uint64(b[atFPRate:])),
		ID:           le.Uint64(b[atID:]),
		CopyOf:       le.Uint64(b[atCopyOf:]),
		RestoredFrom: le.Uint64(b[atRestoredFrom:]),
		SetCells:     le.Uint64(b[atSetCells:]),
		Checksum:     le.Uint64(b[atChecksum:]),
		ReadOnly:     le.Uint32(b[atWriteFlags:]) != 0,
	}
	for i := range maxSections {
		s := Section{SectionType(le.Uint64(b[atSections+16*i:])), le.Uint64(b[atSections+16*i+8:])}
		if s != (Section{}) {
			h.Sections = append(h.Sections, s)
		}
	}
	for i := range CountStripes {
		h.Items += le.Uint64(b[CountOffset+64*i:])
	}
	if decode := h.Kind.spec().decode; decode != nil {
		decode(&h, b)
	}
	// Removals subtract, and may outnumber the additions that were counted.
	h.Items = uint64(max(int64(h.Items), 0))
	return h
}

// notOurs returns the error for a file that lacks the magic number, and says what the file is if
// that helps.
func notOurs(b []byte, size int64) error {
	switch other := sniff.Identify(b, size); {
	case len(b) == 0:
		return fmt.Errorf("%w: it is empty", ErrNotBitstore)
	case bytes.HasPrefix([]byte(magic), b):
		return fmt.Errorf("%w: cut short at %d bytes, within the header", ErrCorrupt, len(b))
	case len(b) == HeaderSize && le.Uint64(b[atHeaderSum:]) == headerSum(append([]byte(magic), b[len(magic):]...)):
		return fmt.Errorf("%w: it was one, but its first bytes are damaged; fetch it again", ErrNotBitstore)
	case other != nil && (other.Class == sniff.Foreign || other.Class == sniff.Unread):
		return fmt.Errorf("%w: it seems to be %s; %s", ErrNotBitstore, other.Noun, other.Advice)
	case other != nil:
		return fmt.Errorf("%w: it is %s; %s", ErrNotBitstore, other.Noun, other.Advice)
	case bytes.HasPrefix(b, []byte(magic[:5])):
		return fmt.Errorf("%w: its first bytes were altered, as by a text-mode transfer", ErrNotBitstore)
	}
	return ErrNotBitstore
}
