package format

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// Sizes and limits of the format.
const (
	Version    = 1    // the format version that this release writes, and the newest that it reads
	HeaderSize = 4096 // bytes before the body
	BlockSize  = 4096 // bytes in a checksum block, and in a page of the paged layout
	MaxHashes  = 255  // the largest k

	// A file's item count is the sum of CountStripes little-endian words. They start at CountOffset
	// and are one cache line apart, so that writers do not contend for a single word.
	CountOffset  = 2048
	CountStripes = 32

	maxBodyBits = 1 << 62
	maxSection  = 1 << 59
	maxSections = 4
)

// SectionType identifies the content of an optional section.
type SectionType uint64

// The section types. A reader skips a section of any other type.
const (
	Allowlist  SectionType = 1 // sorted 128-bit hashes of keys known not to be members
	Attachment SectionType = 2 // free-form data that came with an imported file
	Origin     SectionType = 3 // the extra data needed to export an imported file unchanged
)

// Section describes optional data that follows the body.
type Section struct {
	Type SectionType
	Size uint64 // in bytes, before padding to a whole word
}

// Header is the decoded form of the first [HeaderSize] bytes of a file.
type Header struct {
	Kind   Kind
	Layout Layout // filters only
	Keys   KeyForm
	Width  uint8  // bits per cell: 1, or the width of a counter
	M      uint64 // cells in the body; in a growing or TTL filter, in the first stage; in an expiring filter, in each slot
	K      uint32 // filters only: positions per key
	Seed   uint64 // filters only
	Min    int64  // bitmaps and counter maps only: the value of cell 0

	Capacity uint64  // filters only: the configured number of keys, or 0
	FPRate   float64 // filters only: the configured false-positive rate, or 0

	Labels   map[string]string
	Sections []Section // in file order

	Window time.Duration // expiring filters only: how long a key is kept
	Slices int           // expiring filters only: the number of time slices in a window
	TTL    time.Duration // TTL filters only: how long an add keeps a key, unless the writer uses another TTL
	// Growth is used by growing and TTL filters. Its low byte is the number of the last stage, and
	// its other bytes are random.
	Growth uint64

	ID    uint64 // never 0; repeated as the file's last word
	Items uint64

	CopyOf       uint64 // in a checkpoint, the id of the live file that it was copied from; otherwise 0
	RestoredFrom uint64 // in a file that was restored from a sealed copy, the id of that copy; otherwise 0

	Sealed   bool
	SetCells uint64 // sealed only: cells that are not 0
	Checksum uint64 // sealed only: the [Digest] of body and sections

	// ReadOnly reports that the file uses a feature that this release does not know, and may ignore
	// when reading but not when writing. Encode does not store it.
	ReadOnly bool
}

// Max returns the value of the last cell of a bitmap or counter map.
func (h *Header) Max() int64 { return h.Min + int64(h.M-1) }

// Cells returns the number of cells in the body. It equals M, except in growing, expiring and TTL
// filters, which have several parts.
func (h *Header) Cells() uint64 {
	if cells := h.Kind.spec().cells; cells != nil {
		return cells(h)
	}
	return h.M
}

// BodyWords returns the length of the body in 64-bit words.
func (h *Header) BodyWords() uint64 { return (h.Cells()*uint64(h.Width) + 63) / 64 }

// SectionOffset returns the file offset of section i. If i is len(h.Sections), it returns the
// offset of the file's last word.
func (h *Header) SectionOffset(i int) uint64 {
	at := HeaderSize + 8*h.BodyWords()
	for _, s := range h.Sections[:max(0, min(i, len(h.Sections)))] {
		at += (s.Size + 7) &^ 7
	}
	return at
}

// FileSize returns the length in bytes of the file that h describes.
func (h *Header) FileSize() uint64 { return h.SectionOffset(len(h.Sections)) + 8 }

// Expect returns nil if h is of the kind want, or of a kind that the same calls open: growing,
// expiring, ribbon and TTL filters all count as [Bloom]. Otherwise it returns an [ErrWrongKind]
// that names both kinds.
func (h *Header) Expect(want Kind) error {
	if cmp.Or(h.Kind.spec().opensAs, h.Kind) == want || h.Kind == want {
		return nil
	}
	return fmt.Errorf("%w: it is %s, not %s", ErrWrongKind, h.Kind.Noun(), want.Noun())
}

// validate checks every condition that the sizes and positions computed from h rely on.
func (h *Header) validate() error {
	if err := h.validateNames(); err != nil {
		return err
	}
	if err := h.Kind.CheckWidth(int(h.Width)); err != nil {
		return err
	}
	if h.M == 0 || h.M > maxBodyBits/uint64(h.Width) {
		return fmt.Errorf("size of %d cells is not between 1 cell and 2^62 bits", h.M)
	}
	if h.ID == 0 {
		return errors.New("the id is zero")
	}
	if h.SetCells > h.Cells() || !h.Sealed && h.SetCells|h.Checksum != 0 {
		return errors.New("the seal is inconsistent")
	}
	if err := h.validateSections(); err != nil {
		return err
	}
	if !h.Kind.IsFilter() {
		return h.validateRange()
	}
	if err := h.validateFilter(); err != nil || h.Kind.spec().check == nil {
		return err
	}
	return h.Kind.spec().check(h)
}

func (h *Header) validateNames() error {
	switch {
	case !known(kindNames, uint8(h.Kind)):
		return fmt.Errorf("unknown kind %d", h.Kind)
	case !known(layoutNames, uint8(h.Layout)):
		return fmt.Errorf("unknown layout %d", h.Layout)
	case !known(keyFormNames, uint8(h.Keys)):
		return fmt.Errorf("unknown key form %d", h.Keys)
	}
	return nil
}

func (h *Header) validateFilter() error {
	switch layout := layouts[h.Layout]; {
	case !slices.Contains(h.Kind.spec().layouts, h.Layout):
		return fmt.Errorf("%s cannot have the %v layout", h.Kind.Noun(), h.Layout)
	case h.Keys >= Decimal:
		return fmt.Errorf("%v is not a key form of filters", h.Keys)
	case layout.noHashes && h.K != 0:
		return fmt.Errorf("%d hashes: the %v layout has none", h.K, h.Layout)
	case !layout.noHashes && (h.K < 1 || h.K > MaxHashes):
		return fmt.Errorf("%d hashes: a filter has 1 to %d", h.K, MaxHashes)
	case layout.wholePages && h.M%(8*BlockSize) != 0:
		return fmt.Errorf("%d cells are not whole pages of the %v layout", h.M, h.Layout)
	case h.Seed > layout.maxSeed:
		return fmt.Errorf("the %v layout takes no seed", h.Layout)
	case !(h.FPRate >= 0 && h.FPRate < 1):
		return fmt.Errorf("false-positive rate %v is not between 0 and 1", h.FPRate)
	case h.Min != 0:
		return errors.New("a filter has no range")
	case h.Keys == Domain || h.Keys == IP:
		return h.validateCovering()
	}
	return nil
}

// validateCovering checks the restrictions on the key forms Domain and IP, whose entries cover
// everything below them.
func (h *Header) validateCovering() error {
	switch {
	case h.Kind == Counting:
		return fmt.Errorf("a counting filter cannot have %v keys; to remove entries, use a TTL filter", h.Keys)
	case h.Layout != Paged && h.Layout != Classic && h.Layout != Ribbon:
		return fmt.Errorf("the %v layout cannot have %v keys, since its library would not ask about a key's ancestors", h.Layout, h.Keys)
	case slices.ContainsFunc(h.Sections, func(s Section) bool { return s.Type == Allowlist }):
		return fmt.Errorf("a filter of %v keys cannot have an allowlist", h.Keys)
	}
	return nil
}

func (h *Header) validateRange() error {
	switch {
	case h.Keys < Decimal:
		return fmt.Errorf("%v is not a key form of %s", h.Keys, h.Kind.Noun())
	case h.Max() < h.Min:
		return errors.New("the range passes the largest int64")
	case h.Keys == IPv4 && (h.Min < 0 || h.Max() > math.MaxUint32):
		return errors.New("the range is not one of IPv4 addresses")
	case h.Layout != 0 || h.K != 0 || h.Seed|h.Capacity|math.Float64bits(h.FPRate) != 0:
		return fmt.Errorf("%s has no filter settings", h.Kind.Noun())
	}
	return nil
}

func (h *Header) validateSections() error {
	if len(h.Sections) > maxSections {
		return fmt.Errorf("more than %d sections", maxSections)
	}
	var last SectionType
	for _, s := range h.Sections {
		switch {
		case s.Type <= last:
			return errors.New("the sections are not in ascending order of type")
		case s.Size > maxSection:
			return fmt.Errorf("a section claims %d bytes", s.Size)
		case s.Type == Allowlist && (!h.Sealed || !h.Kind.IsFilter() || s.Size%16 != 0):
			return errors.New("an allowlist needs a sealed filter and whole 16-byte entries")
		}
		last = s.Type
	}
	return nil
}
